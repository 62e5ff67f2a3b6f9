// Tells whether the process that left a lock or a temporary file is still at work.
import { createHash } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf, isSystemError } from '../basics/errors';

/** A process on another machine, or in another container, cannot be asked, so its files count until this old. */
export const FOREIGN_OWNER_TIMEOUT_MS = 5 * 60_000;

const OWNER = /([0-9a-f]{8})-(\d+)-(\d+)/;

/** Names this process, for use in a file name: its machine, its id and its start time, since ids are reused. */
export function thisOwner(): string {
  return `${thisMachine()}-${process.pid}-${statusOf(process.pid)?.startTime ?? 0}`;
}

/** The process that a file name names, unless it has ended. `modifiedMs` is when the file last changed. */
export function liveOwnerOf(fileName: string, modifiedMs: number): { pid: number; isLocal: boolean } | undefined {
  const [, machine, id, startTime] = OWNER.exec(fileName) ?? [];
  if (!machine) return undefined;
  const pid = Number(id);
  const isLocal = machine === thisMachine();
  const isLive = isLocal ? isRunning(pid, startTime) : Date.now() - modifiedMs < FOREIGN_OWNER_TIMEOUT_MS;
  return isLive ? { pid, isLocal } : undefined;
}

function isRunning(pid: number, startTime: string): boolean {
  const status = statusOf(pid);
  if (status) return status.state !== 'Z' && status.startTime === startTime;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'ESRCH') throw error;
    // EPERM means that the process exists but belongs to another user.
    return codeOf(error) === 'EPERM';
  }
}

/** Returns undefined if the process has ended, or on a system without /proc. */
function statusOf(pid: number): { state: string; startTime: string } | undefined {
  const stat = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return stat ? { state: fields[0], startTime: fields[19] } : undefined;
}

function thisMachine(): string {
  const namespace = orEmpty(() => readlinkSync('/proc/self/ns/pid'));
  return createHash('sha1').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 8);
}

/** Returns an empty string where /proc lacks the entry or hides it. */
function orEmpty(read: () => string): string {
  try {
    return read();
  } catch (error) {
    if (isSystemError(error)) return '';
    throw error;
  }
}

import type { Progress } from '../config/context';
import { printable } from '../basics/format';

const WIDTH = 24;
const REDRAW_MS = 100;
const TICK_MS = 250;
const CLEAR_LINE = '\r\x1b[K';

interface Terminal {
  write(text: string): unknown;
  columns?: number;
}

/** One line that shows the step under way, how far it has come and how long it has taken. It needs a terminal. */
export class ProgressBar {
  private current: { step: string; startedAt: number; shareDone?: number; amount?: string } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private drawnAt = -Infinity;
  private isShown = false;

  constructor(private readonly terminal: Terminal | undefined) {}

  /** For `onProgress`. */
  update({ bytesRead, totalBytes }: Progress): void {
    this.step('Reading', totalBytes ? bytesRead / totalBytes : undefined, `${Math.round(bytesRead / 1e6)} MB`);
  }

  /** For `onStep`. The step stays on show until the next one, or `clear`. */
  step(step: string, shareDone?: number, amount?: string): void {
    if (!this.terminal) return;
    const now = performance.now();
    const startedAt = this.current?.step === step ? this.current.startedAt : now;
    this.current = { step, startedAt, shareDone, amount };
    // The timer serves a step that waits in silence; one that computes keeps timers from firing, and draws here.
    this.timer ??= setInterval(() => this.draw(), TICK_MS).unref();
    if (now - this.drawnAt >= REDRAW_MS) this.draw();
  }

  /** Frees the line for other text. The step comes back below it. */
  makeRoom(): void {
    if (this.isShown) this.terminal?.write(CLEAR_LINE);
    this.isShown = false;
  }

  /** Ends the step, and leaves no trace of it. */
  clear(): void {
    clearInterval(this.timer);
    this.timer = this.current = undefined;
    this.makeRoom();
  }

  private draw(): void {
    if (!this.terminal || !this.current) return;
    const { step, startedAt, shareDone, amount } = this.current;
    this.drawnAt = performance.now();
    this.isShown = true;
    const seconds = Math.floor((this.drawnAt - startedAt) / 1000);
    const name = printable(step.charAt(0).toUpperCase() + step.slice(1));
    const line = [name, barOf(shareDone), amount, seconds > 0 && `${seconds} s`].filter(Boolean).join(' ');
    // A line that wraps cannot be drawn over.
    this.terminal.write(CLEAR_LINE + line.slice(0, (this.terminal.columns || Infinity) - 1));
  }
}

function barOf(shareDone = NaN): string {
  if (Number.isNaN(shareDone)) return '';
  const share = Math.min(Math.max(shareDone, 0), 1);
  return `${'█'.repeat(share * WIDTH).padEnd(WIDTH, '░')} ${Math.floor(share * 100)}%`;
}

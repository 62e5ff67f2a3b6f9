import type { Finding } from '../../evaluation/health/health';
import { RUN_FILES } from '../../runs/run-record';
import { countOf } from '../../text/format';
import { list, remainder, section } from '../elements';
import type { Part } from '../html';

const MAX_FINDINGS = 12;

export function findingsSection(findings: readonly Finding[] = []): Part {
  const shown = findings.slice(0, MAX_FINDINGS).map(({ message }) => message);
  const title = `The health checks found ${countOf(findings.length, 'problem')}`;
  return findings.length > 0 && section('findings', title, list(shown), remainder(shown, findings, RUN_FILES.run));
}

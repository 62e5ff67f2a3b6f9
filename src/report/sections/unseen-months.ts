import type { RunRecord } from '../../runs/run-record';
import { note, section, tableOf } from '../elements';
import { html, type Part } from '../html';
import { TERMS, UNSEEN_MONTHS_TITLE, unseenMonthsTable } from '../statements';

export function unseenMonthsSection({ unseenMonths }: RunRecord): Part {
  if (!unseenMonths) return undefined;
  return section(
    'unseen',
    UNSEEN_MONTHS_TITLE,
    tableOf(unseenMonthsTable(unseenMonths)),
    unseenMonths.warning && html`<p class="gap">${unseenMonths.warning}</p>`,
    note(`This is the best guide to how the new model will do next month. ${TERMS.coverage}`),
  );
}

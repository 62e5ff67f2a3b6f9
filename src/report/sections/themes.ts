import type { Theme } from '../../evaluation/themes/themes';
import { formatCount } from '../../text/format';
import { note, section, table } from '../elements';
import { formatDecimal, formatDollars } from '../format';
import { type Html, html } from '../html';

const TITLE = 'Where the model is off';

export function themesSection(themes: readonly Theme[]): Html {
  if (themes.length === 0) {
    const none = html`<p>No group of rides was found on which the model is clearly off.</p>`;
    return section(
      'themes',
      TITLE,
      none,
      note('The fewer the rides, the larger a gap must be to be told from chance.'),
    );
  }
  const rows = themes.map(({ description, rides, meanTip, meanPrediction }) => [
    html`${description.slice(0, description.lastIndexOf(': '))}
      <span class="gap">${gapOf(meanTip, meanPrediction)}</span>`,
    formatCount(rides),
    formatDecimal(meanTip, 2),
    formatDecimal(meanPrediction, 2),
  ]);
  return section(
    'themes',
    TITLE,
    table(['Theme', 'Rides', 'Mean tip $', 'Predicted $'], rows, 'lrrr'),
    note([
      'Most important first. Each was found on some rides and confirmed on others. ',
      'The figures are of training and test rides together, and a ride can be in more than one theme.',
    ]),
  );
}

/** From the means in whole cents, so that it agrees with the figures beside it. */
function gapOf(meanTip: number, meanPrediction: number): string {
  const gap = Number(meanPrediction.toFixed(2)) - Number(meanTip.toFixed(2));
  return `predicted ${formatDollars(Math.abs(gap), 2)} too ${gap < 0 ? 'low' : 'high'}`;
}

// Charts as Chart.js configurations in JSON. Colours name the style sheet's variables, which drawCharts looks up.
import type { ChartConfiguration, ChartDataset, ChartType } from 'chart.js';
import { Html, html } from './html';

export const COLOR = {
  accent: 'var(--accent)',
  second: 'var(--second)',
  dots: 'var(--dots)',
  neutral: 'var(--neutral)',
} as const;

const GROUP_HEIGHT = 21;
const HEIGHT_PER_BAR = 8;
const AXIS_TITLE_LENGTH = 90;
const AXIS_HEIGHT = 64;
const LEGEND_HEIGHT = 32;
const PLOT_HEIGHT = 320;
const LEGEND_KEYS = { usePointStyle: true, pointStyle: 'circle', boxHeight: 7 };

interface Axis {
  /** With the unit. */
  title: string;
  min?: number;
  max?: number;
}

interface Chart<Series> {
  title: string;
  x: Axis;
  y: Axis;
  /** The names along the axis that has no numbers. */
  labels?: string[];
  series: Series[];
}

export type Point = [x: number, y: number];

/** Bars that lie on their side, one group a label. */
export function barChart(chart: Chart<ChartDataset<'bar'>> & { labels: string[] }): Html {
  const { labels, series } = chart;
  const bars = Math.max(labels.length * (GROUP_HEIGHT + HEIGHT_PER_BAR * series.length), AXIS_TITLE_LENGTH);
  const height = bars + AXIS_HEIGHT + (series.length > 1 ? LEGEND_HEIGHT : 0);
  return figure('bar', chart, height, {
    indexAxis: 'y',
    elements: { bar: { borderRadius: 3 } },
    scales: {
      x: { ...scaleOf(chart.x), min: 0, ticks: { maxRotation: 0, maxTicksLimit: 6 } },
      y: { ...scaleOf(chart.y), grid: { display: false }, ticks: { autoSkip: false, font: { lineHeight: 0.95 } } },
    },
  });
}

export function lineChart(chart: Chart<ChartDataset<'line'>>): Html {
  return figure('line', chart, PLOT_HEIGHT, {
    interaction: { mode: 'index', intersect: false },
    elements: { line: { borderWidth: 2 } },
    scales: {
      x: {
        ...scaleOf(chart.x),
        offset: true,
        grid: { display: false },
        ticks: { maxRotation: 0, autoSkipPadding: 16 },
      },
      y: { ...scaleOf(chart.y), beginAtZero: true, grace: '5%', ticks: { maxTicksLimit: 7 } },
    },
  });
}

export function scatterChart(chart: Chart<ChartDataset<'scatter', Point[]>>): Html {
  const ticks = { maxRotation: 0, maxTicksLimit: 8, includeBounds: false };
  return figure('scatter', chart, PLOT_HEIGHT + 2 * LEGEND_HEIGHT, {
    elements: { line: { borderWidth: 2 } },
    scales: { x: { ...scaleOf(chart.x), ticks }, y: { ...scaleOf(chart.y), ticks } },
  });
}

/** Where the points of a scatter chart lie if predictions are right. */
export function diagonal({ min, max }: { min: number; max: number }): ChartDataset<'scatter', Point[]> {
  const data = [min, max].map((value): Point => [value, value]);
  return {
    label: 'Exactly right',
    data,
    showLine: true,
    pointRadius: 0,
    borderDash: [5, 4],
    ...inColor(COLOR.neutral),
  };
}

/** A series drawn all in one colour. */
export function inColor(color: string): { backgroundColor: string; borderColor: string } {
  return { backgroundColor: color, borderColor: color };
}

function scaleOf({ title, min, max }: Axis): object {
  return { title: { display: true, text: title }, min, max };
}

function figure(type: ChartType, chart: Chart<object>, height: number, options: ChartConfiguration['options']): Html {
  const legend = { display: chart.series.length > 1, position: 'bottom', labels: LEGEND_KEYS };
  const config = {
    type,
    data: { labels: chart.labels, datasets: chart.series },
    options: { ...options, animation: false, maintainAspectRatio: false, plugins: { legend } },
  };
  // Entities are not decoded in a script element, and only a "<" could end one.
  const json = new Html(JSON.stringify(config).replaceAll('<', '\\u003c'));
  // prettier-ignore
  return html`<figure>
    <figcaption>${chart.title}</figcaption>
    <div class="chart" style="height: ${String(height)}px">
      <canvas role="img" aria-label="${chart.title}. The table that follows has the figures."></canvas>
      <script type="application/json">${json}</script>
    </div>
  </figure>`;
}

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { MARKUP, NO_TEST_SET, reportFullOf, reportOf, score } from '../report/stored-run';
import { runCommand } from '../support/command';
import { FIXTURES, fileWith, folderWith, readJson } from '../support/files';
import { launchChromium } from './chromium';

const PHONE = { viewport: { width: 360, height: 740 } };
const CHARTS = 7;

let browser: Browser;
let runDir: string;

beforeAll(async () => {
  const cwd = folderWith();
  for (const month of ['201712', '201801'])
    await runCommand(['--data-dir', FIXTURES, '--history-end-month', month], { cwd });
  runDir = join(cwd, 'output', 'current');
  browser = await launchChromium();
});

afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
afterAll(() => browser?.close());

async function open(options: BrowserContextOptions = {}, path = join(runDir, 'report.html')) {
  const page = await browser.newPage(options);
  const url = pathToFileURL(path).href;
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => request.url() !== url && problems.push(`Requested ${request.url()}`));
  await page.goto(url);
  return { page, problems };
}

const chartsIn = (page: Page) =>
  page.$$eval('canvas', (canvases) =>
    canvases.map((canvas) => {
      const { scales, options } = Reflect.get(window, 'Chart').getChart(canvas);
      const pixels = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height).data;
      return {
        title: canvas.closest('figure')!.querySelector('figcaption')!.textContent,
        axes: [scales.x.options.title.text, scales.y.options.title.text],
        textColor: options.color,
        isPainted: pixels.some((value) => value > 0),
      };
    }),
  );

const widthOf = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth);

test("draws a run's charts with titles and units, and fetches nothing", async () => {
  const { page, problems } = await open();
  const charts = await chartsIn(page);
  expect(charts).toHaveLength(CHARTS);
  for (const { title, axes, isPainted } of charts) {
    expect([title, ...axes]).toEqual(Array(3).fill(expect.stringMatching(/\w/)));
    expect(axes.join()).toMatch(/\(\$\)|\(%\)|Rows/);
    expect(isPainted).toBe(true);
  }
  expect(await page.innerText('#verdict')).toContain(`$${readJson(runDir, 'metrics.json').test.rmse.toFixed(3)}`);
  expect(problems).toEqual([]);
});

test('follows the colour scheme, but prints dark on light', async () => {
  const { page, problems } = await open({ colorScheme: 'light' });
  const colors = async () => ({
    text: await page.$eval('h1', (heading) => getComputedStyle(heading).color),
    charts: (await chartsIn(page)).map(({ textColor }) => textColor),
  });
  const light = await colors();
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.waitForFunction((color) => Reflect.get(window, 'Chart').defaults.color !== color, light.charts[0]);
  const dark = await colors();
  expect(dark.text).not.toBe(light.text);
  expect(dark.charts).not.toContain(light.charts[0]);

  await page.evaluate(() => dispatchEvent(new Event('beforeprint')));
  expect(await colors()).toEqual(light);
  await page.pdf();
  expect(await colors()).toEqual(dark);
  expect(problems).toEqual([]);
});

test.each(['light', 'dark'] as const)(
  'the heat map is shaded, and its figures stand out, in %s',
  async (colorScheme) => {
    const { page } = await open({ colorScheme });
    const cells = await page.$$eval('.heat td[style]', (all) =>
      all.map((cell) => {
        const pen = document.createElement('canvas').getContext('2d')!;
        const { color, backgroundColor } = getComputedStyle(cell);
        return [color, backgroundColor].map((each) => {
          pen.fillStyle = each;
          pen.fillRect(0, 0, 1, 1);
          const [red, green, blue] = Array.from(
            pen.getImageData(0, 0, 1, 1).data,
            (part) => ((part / 255 + 0.055) / 1.055) ** 2.4,
          );
          return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
        });
      }),
    );
    expect(new Set(cells.map(([, background]) => background)).size).toBeGreaterThan(1);
    // The contrast that WCAG asks of small text.
    for (const pair of cells) expect(Math.max(...pair) / Math.min(...pair)).toBeGreaterThan(4.5);
  },
);

test('fits a phone', async () => {
  const { page } = await open(PHONE);
  expect(await widthOf(page)).toBe(PHONE.viewport.width);
});

test('has its figures in tables when scripts are off', async () => {
  const { page } = await open({ javaScriptEnabled: false });
  expect(await page.locator('figure:visible').count()).toBe(0);
  expect(await page.innerText('#importance')).toContain(readJson(runDir, 'feature-importance.json').features[0].name);
});

test("shows a user's markup as text", async () => {
  const { page, problems } = await open(PHONE, fileWith(reportFullOf(MARKUP), 'report.html'));
  expect(await page.innerText('#settings')).toContain(MARKUP);
  expect(await page.locator('img').count()).toBe(0);
  expect(problems).toEqual([]);
});

test.each([
  ['long names', () => reportFullOf('x'.repeat(500))],
  ['no test set', () => reportOf({ metrics: NO_TEST_SET }, { tips: [] })],
  ['wild tips', () => reportOf({ metrics: { test: score(1e120) } }, { tips: [-50, 0, 1e120] })],
])('stays whole with %s', async (_, report) => {
  const { page, problems } = await open(PHONE, fileWith(report(), 'report.html'));
  expect(new Set((await chartsIn(page)).map(({ isPainted }) => isPainted))).toEqual(new Set([true]));
  expect(await widthOf(page)).toBe(PHONE.viewport.width);
  expect(problems).toEqual([]);
});

test('its policy blocks a request', async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(++requests))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    const { page, problems } = await open();
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
    await expect(page.evaluate((target) => fetch(target, { mode: 'no-cors' }), url)).rejects.toThrow();
    expect(problems.join()).toContain('Content Security Policy');
    expect(requests).toBe(0);
  } finally {
    server.close();
  }
});

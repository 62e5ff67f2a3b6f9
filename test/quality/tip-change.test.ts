import { isShock, splitTipChange, sumTips, tabulateTipChange } from '../../src/quality/tip-change';
import { seededRandom } from '../../src/models/random';

/** Of 1,000 rides. Those that are neither by card nor unmetered are cash. */
function sumsOf({ card = 600, bill = 20, rate = 0.2, unmetered = 0, firstBill = undefined, rides = 1000 } = {}) {
  const paymentTypes = Float64Array.from({ length: rides }, (_, row) =>
    row < card ? 1 : row < card + unmetered ? 0 : 2,
  );
  const tips = paymentTypes.map((type) => [5, bill * rate, 0][type]);
  return sumTips({ paymentTypes, tips, bills: tips.map((_, row) => (row === 0 && firstBill) || bill) });
}

test.each([
  [{ card: 300 }, [-1.2, 0, 0, 0]],
  [{ bill: 30 }, [0, 1.2, 0, 0]],
  [{ rate: 0.1 }, [0, 0, -1.2, 0]],
  [{ unmetered: 200 }, [0, 0, 0, 1]],
  [{ card: 300, bill: 40 }, [-1.8, 1.8, 0, 0]],
])('the change %j is a shock, and goes to its own cause', (change, dollars) => {
  const { causes } = splitTipChange(sumsOf(), sumsOf(change));
  expect(causes.map((cause) => cause.change)).toEqual(dollars.map((each) => expect.closeTo(each, 9)));
  expect(isShock(sumsOf(), sumsOf(change))).toBe(true);
});

test.each([{ rate: 0.22 }, { firstBill: 350_000 }, { rides: 5, card: 5 }, { card: 0 }])('%j is no shock', (change) => {
  expect(isShock(sumsOf(), sumsOf(change))).toBe(false);
});

test('the causes add up, exactly and in the cents that are shown', () => {
  const random = seededRandom(1);
  const any = () =>
    sumsOf({ card: 1 + 700 * random(), bill: 50 * random(), rate: random(), unmetered: 200 * random() });
  for (let trial = 0; trial < 50; trial++) {
    const split = splitTipChange(any(), any());
    expect(split.causes.reduce((sum, { change }) => sum + change, 0)).toBeCloseTo(split.after - split.before, 9);
    const [total, ...cents] = tabulateTipChange(split).map((row) => Number(row[3].replace(/[$.]/g, '')));
    expect(cents.reduce((sum, each) => sum + each)).toBe(total);
  }
});

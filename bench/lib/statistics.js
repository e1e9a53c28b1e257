import { readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Three digits, or all that come before the point. */
export const rounded = (value) =>
  value < 100 ? String(Number(value.toPrecision(3))) : Math.round(value).toLocaleString('en');

export function duration(milliseconds) {
  return milliseconds < 1 ? `${rounded(milliseconds * 1000)} µs` : `${rounded(milliseconds)} ms`;
}

export const megabytes = (bytes) => `${rounded(bytes / 1e6)} MB`;

/** The most memory that this process has held. maxRSS would include its parent's. */
export const peakBytes = () => 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];

/** The median milliseconds of one call, over `runs` runs of `calls` calls, after one to warm up. */
export function timeSync(work, { runs = 9, calls = 1 } = {}) {
  const times = Array.from({ length: runs + 1 }, () => {
    const start = performance.now();
    for (let i = 0; i < calls; i++) work()?.dispose?.();
    return (performance.now() - start) / calls;
  });
  return median(times.slice(1));
}

export async function timeAsync(work, runs = 5) {
  const times = [];
  for (let i = 0; i <= runs; i++) {
    const start = performance.now();
    (await work(i))?.dispose?.();
    times.push(performance.now() - start);
  }
  return median(times.slice(1));
}

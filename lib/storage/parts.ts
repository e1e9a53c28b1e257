// The names of files in a folder that several writers share. native/dataset/part_names.h reads them.

/** One of `count` parts, counted from 0. */
export interface Shard {
  index: number;
  count: number;
}

export const partName = ({ index, count }: Shard): string => `part-${index}-of-${count}`;

let lastTime = 0;

/** Starts the names of an append's files. They sort by time, and no other write has them. */
export function appendName(): string {
  lastTime = Math.max(lastTime + 1, Date.now() * 1000);
  const token = Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString('hex');
  return `part-${lastTime}-${token}`;
}

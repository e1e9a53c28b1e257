import { fileURLToPath } from 'node:url';

const from = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const dataFolder = from('../.data');
export const tpchgen = from('../../.deps/python/bin/tpchgen-cli');
export const python = from('../../.deps/python/bin/python');
export const memoryFolder = '/dev/shm';
export const memoryFile = (ending) => `${memoryFolder}/nested-arrow-${process.pid}${ending}`;

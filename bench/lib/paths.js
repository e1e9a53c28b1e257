import { fileURLToPath } from 'node:url';

const from = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const dataFolder = from('../.data');
export const python = from('../../.deps/python/bin/python');

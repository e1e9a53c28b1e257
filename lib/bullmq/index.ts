export type { Conversion } from './conversion.js';
export { conversionProcessor, type ProcessorOptions, type Transform } from './process.js';
export { submitConversion } from './submit.js';

// Joins what tsc emits into a few files, since Node takes about a millisecond to load each module.

import manifest from './package.json' with { type: 'json' };

const PUBLIC = ['index', 'lance/index', 'delta/index', 'bullmq/index'];
const FOR_TESTS = [
  'data/array',
  'native/addon',
  'query/plan',
  'storage/places',
  'storage/remote/s3-upload',
  'values/generated',
];

const bundle = (entries, format, extension) => ({
  input: Object.fromEntries(entries.map((name) => [name, `build/lib/${name}.js`])),
  platform: 'node',
  external: Object.keys(manifest.peerDependencies),
  transform: { define: { NESTED_ARROW_VERSION: JSON.stringify(manifest.version) } },
  output: {
    dir: 'dist',
    format,
    entryFileNames: `[name].${extension}`,
    // Two folders below the root, as lib/native/packages.ts expects.
    chunkFileNames: `chunks/[name].${extension}`,
    // Jest has no import() without a flag.
    dynamicImportInCjs: false,
    minifyInternalExports: false,
    codeSplitting: {
      groups: [
        { name: 'core', test: /build.lib.(base|data|expr|native|query|runtime|storage|types|values)\b/ },
      ],
    },
  },
});

// Both forms share one set of declarations, so that their classes are the same types.
const CJS_DECLARATIONS = `// @ts-ignore Under module: node16, TypeScript does not know that Node can require an ES module.
export * from './index.js';
`;
const declarations = {
  name: 'declarations',
  generateBundle() {
    for (const name of PUBLIC)
      this.emitFile({ type: 'asset', fileName: `${name}.d.cts`, source: CJS_DECLARATIONS });
  },
};

export default [
  bundle([...PUBLIC, 'cli/bin', ...FOR_TESTS], 'esm', 'js'),
  // Only for loaders that cannot require an ES module, such as Jest. Node itself never takes it.
  { ...bundle(PUBLIC, 'cjs', 'cjs'), plugins: [declarations] },
];

#!/usr/bin/env node

// Imported late, so that an addon that cannot be loaded gets a message rather than a stack.
const cli = await import('./main.js').catch((error: Error) => console.error(error.message));
process.exitCode = cli ? await cli.main(process.argv.slice(2)) : 1;

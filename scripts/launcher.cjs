#!/usr/bin/env node
// Runs the bundled CLI from V8's code cache. V8 rejects a cache from another Node, and compiles the source instead.
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = `${__dirname}/cli.cjs`;
const cache = `${__dirname}/cli.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
script.runInThisContext()(exports, require, module, __filename, __dirname);

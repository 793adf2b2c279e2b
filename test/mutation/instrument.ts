import { globSync, readFileSync, writeFileSync } from 'node:fs';
import { stripTypeScriptTypes } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types as t, transformSync } from '@babel/core';
import { Instrumenter } from '@stryker-mutator/instrumenter';

export const FOLDERS = ['src/factors', 'src/domain', 'src/ceremonies'];

const SILENT = { debug() {}, info() {}, warn() {}, isDebugEnabled: () => false };

const calls = (node, helper) => t.isCallExpression(node) && node.callee.name?.startsWith(helper);
const call = (name, ...args) => t.callExpression(t.identifier(name), args);

/** Stryker wraps an arrow that has a name in a function which declares it. */
const arrowIn = (node) =>
  t.isCallExpression(node) ? node.callee.body?.body?.[0]?.declarations?.[0].init : node;

/**
 * Points Stryker's switches at switch.ts, which also learns the value of each expression. The switch
 * of an arrow moves into its body, so that it can be thrown after the module has loaded.
 */
const rewire = (arrows) => () => ({
  visitor: {
    Program(path) {
      const isHeader = (node) =>
        node.id?.name.startsWith('stry') || calls(node.expression, 'stryNS');
      path.node.body = path.node.body.filter((node) => !isHeader(node));
    },
    ConditionalExpression(path) {
      const { test, alternate } = path.node;
      if (!calls(test, 'stryMutAct') || !arrows.delete(test.arguments[0].value)) return;
      const [covering, original] = alternate.expressions;
      const arrow = arrowIn(original);
      const body = t.sequenceExpression([covering, arrow.body]);
      arrow.body = t.conditionalExpression(test, t.identifier('undefined'), body);
      path.replaceWith(arrow);
    },
    SequenceExpression(path) {
      const [first, value] = path.node.expressions;
      if (!calls(first, 'stryCov')) return;
      path.replaceWith(call('$cover', t.arrayExpression(first.arguments), value));
    },
    CallExpression(path) {
      const { node } = path;
      if (calls(node, 'stryMutAct')) node.callee = t.identifier('$isActive');
      if (calls(node, 'stryCov'))
        path.replaceWith(call('$cover', t.arrayExpression(node.arguments)));
    },
  },
});

function textAt(source, { start, end }) {
  const lines = source.split('\n').slice(start.line, end.line + 1);
  lines.push(lines.pop().slice(0, end.column));
  return lines.join('\n').slice(start.column);
}

/** Rewrites the source under the current folder to hold every mutant, and lists them. */
export async function instrument() {
  const names = FOLDERS.flatMap((folder) => globSync(`${folder}/**/*.ts`).sort());
  const sources = new Map(names.map((name) => [name, readFileSync(name, 'utf8')]));
  const { files, mutants } = await new Instrumenter(SILENT).instrument(
    names.map((name) => ({ name, mutate: true, content: stripTypeScriptTypes(sources.get(name)) })),
    { plugins: null, excludedMutations: [], ignorers: [] },
  );
  const arrows = mutants.filter(({ mutatorName }) => mutatorName === 'ArrowFunction');
  const plugins = [rewire(new Set(arrows.map(({ id }) => id)))];
  for (const { name, content } of files) {
    const { code } = transformSync(content, { plugins, configFile: false, babelrc: false });
    const from = relative(dirname(name), 'test/mutation/switch.ts');
    const header = `import { cover as $cover, isActive as $isActive } from '${from}';`;
    writeFileSync(name, `${header}\n${code}`);
  }
  const load = (name) => import(pathToFileURL(resolve(name)).href);
  for (const name of names) await load(name);
  const { state } = await load('test/mutation/switch.ts');
  return mutants.map(({ id, fileName, location, mutatorName, replacement }) => ({
    id,
    file: fileName,
    line: location.start.line + 1,
    mutator: mutatorName,
    original: textAt(sources.get(fileName), location),
    replacement,
    atLoad: state.seen.has(id),
  }));
}

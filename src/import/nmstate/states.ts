/** Finds nmstate's states, bare or inside the Kubernetes objects and installer files that wrap them. */
import { normalWord } from '../../config/parse/kit.js';
import { parseTree, type TreeNode } from '../../config/parse/yaml-tree.js';
import { factsOf, itemsOf } from '../kit/facts.js';
import { close, type ImportFile, list, textOf } from '../kit/import-file.js';

export interface State {
  interfaces: TreeNode[];
  /** The one node that it is for. */
  host?: string;
}

const HOST_NAME = /^\w[\w.-]*$/;

function child(node: TreeNode | undefined, name: string): TreeNode | undefined {
  return node?.kind === 'map' ? node.pairs.find(({ key }) => normalWord(key) === name)?.value : undefined;
}

function textAt(node: TreeNode | undefined, name: string): string | undefined {
  const value = child(node, name);
  return value?.kind === 'text' ? value.text.trim() : undefined;
}

/** An installer's table of names and MAC addresses is also called `interfaces`. */
const isMacTable = (items: TreeNode[]): boolean => items.length > 0 && items.every((item) => child(item, 'macaddress'));

function selectedHost(file: ImportFile, selector: TreeNode): string | undefined {
  let host: string | undefined;
  for (const [key, fact] of factsOf(file, 'nodeSelector', selector)) {
    if (key === 'kubernetes.io/hostname' && HOST_NAME.test(textOf(fact) ?? '')) {
      host = textOf(fact);
      close(fact);
    } else list(fact, 'portstate picks machines only by name; add "hosts"');
  }
  return host;
}

function hostOf(file: ImportFile, node: TreeNode): string | undefined {
  const selector = child(node, 'nodeselector');
  if (selector) return selectedHost(file, selector);
  const isHostEntry = child(node, 'networkconfig') ?? child(node, 'nodenetwork');
  const name = isHostEntry
    ? (textAt(node, 'hostname') ?? textAt(node, 'name'))
    : textAt(node, 'kind') === 'NodeNetworkState' && textAt(child(node, 'metadata'), 'name');
  return name && HOST_NAME.test(name) ? name : undefined;
}

function statesIn(file: ImportFile, node: TreeNode, outerHost?: string): State[] {
  if (node.kind === 'list') return node.items.flatMap((item) => statesIn(file, item, outerHost));
  // A Secret or a ConfigMap holds the state as a block of text, which starts on the next line.
  if (node.kind === 'text' && /^interfaces:\s*\n/m.test(node.text))
    return parseTree(file.name, '\n'.repeat(node.line) + node.text).flatMap((root) => statesIn(file, root, outerHost));
  if (node.kind !== 'map') return [];
  const host = hostOf(file, node) ?? outerHost;
  return node.pairs.flatMap(({ key, line, value }): State[] => {
    const name = normalWord(key);
    if (name === 'metadata') return [];
    if (name === 'capture') list(file.fact('', key, line), 'only a live node can answer it');
    if (name !== 'interfaces') return statesIn(file, value, host);
    if (value.kind !== 'list' && value.kind !== 'empty') file.refuse('BAD_VALUE', 'interfaces: expected a list', line);
    const interfaces = itemsOf(value);
    if (!isMacTable(interfaces)) return [{ interfaces, host }];
    list(file.fact('', key, line), 'the installer names ports by these MAC addresses, and the config takes the names');
    return [];
  });
}

export function findStates(file: ImportFile): State[] {
  const roots = parseTree(file.name, file.text);
  const machines = roots.filter((root) => textAt(root, 'kind') === 'NMStateConfig');
  for (const { line } of machines.slice(1))
    file.note('ASSUMED', 'this NMStateConfig names no host, so it is merged with the others; import each alone', line);
  return roots.flatMap((root) => statesIn(file, root));
}

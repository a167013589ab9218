import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import typescript from 'typescript-eslint';

/** The folders of src, from the top down. Each may import only from the rows below its own. */
const LAYERS = [
  ['cli', 'index.ts'],
  ['watch'],
  ['inspect'],
  ['sync'],
  ['runs', 'import'],
  ['engine'],
  ['ledger'],
  ['machine'],
  ['stack'],
  ['tree'],
  ['reconcilers', 'netlink-spec'],
  ['model'],
  ['dcb', 'devlink', 'ethtool', 'rtnetlink', 'config', 'transceiver'],
  ['netlink'],
  ['base'],
];

const layering = LAYERS.flatMap((row, depth) =>
  row.map((folder) => ({
    target: `src/${folder}`,
    from: LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder)
      .map((other) => `src/${other}`),
    message: 'Imports point one way: see docs/architecture.md.',
  })),
);

const engineNamesNoSetting = {
  target: ['src/engine', 'src/tree'],
  from: 'src/reconcilers',
  except: ['index.ts'],
  message: 'The engine names no kind and no setting: add to the contracts in src/model instead.',
};

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], rules: { 'no-undef': 'off' } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      'import-x/no-restricted-paths': ['error', { zones: [...layering, engineNamesNoSetting] }],
    },
  },
  {
    files: ['src/{engine,tree,model}/**/*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: ':matches(Identifier[name=/^(devices|cages|ports)$/], Literal[value=/^(devices|cages|ports)$/])',
          message: engineNamesNoSetting.message,
        },
      ],
    },
  },
);

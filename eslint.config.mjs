import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

export default defineConfig(
  { ignores: ['**/dist/', '**/*.generated.ts', 'coverage/', '.stryker-tmp/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,mts,cts}'],
    extends: [ts.configs.recommended],
    rules: {
      // Types that users see need it where the compiler cannot tell. The unsafe-* rules keep it out of the logic.
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@typescript-eslint/no-unused-expressions': 'off',
      // It does not see a use in a parameter decorator.
      'no-useless-assignment': 'off',
    },
  },
  {
    files: ['{packages,examples}/*/src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      // What a user's code throws is passed on as it is, whatever it is.
      '@typescript-eslint/only-throw-error': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      // Method signatures are used for their looser variance, also for functions that have no `this`.
      '@typescript-eslint/unbound-method': 'off',
      'max-lines': ['error', 400],
    },
  },
);

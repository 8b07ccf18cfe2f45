// Besides plain mistakes, this finds what the browsers in package.json lack, Safari 15.4 above all.

import js from "@eslint/js";
import data from "@mdn/browser-compat-data/forLegacyNode";
import compat from "eslint-plugin-compat";
import es from "eslint-plugin-es-x";
import globals from "globals";

const OLDEST_SAFARI = 15.4;

/** The compat plugin does not see static methods of web APIs, such as AbortSignal.any. */
const newerStatics = Object.entries(data.api).flatMap(([object, members]) =>
  Object.entries(members)
    .filter(([name]) => name.endsWith("_static"))
    .filter(([, { __compat }]) => ![__compat.support.safari].flat().some((one) => parseFloat(String(one.version_added).replace("≤", "")) <= OLDEST_SAFARI))
    .map(([name]) => ({ object, property: name.replace("_static", ""), message: `Safari ${OLDEST_SAFARI} lacks it.` })),
);

export default [
  js.configs.recommended,
  compat.configs["flat/recommended"],
  es.configs["flat/restrict-to-es2022"],
  {
    languageOptions: { ecmaVersion: 2022, globals: { ...globals.browser, Plotly: "readonly" } },
    // Judge a method by its name alone, since the linter cannot know every value's type.
    settings: { "es-x": { aggressive: true } },
    rules: {
      // Parts of ES2022 that came with Safari 16.4.
      "es-x/no-regexp-lookbehind-assertions": "error",
      "es-x/no-class-static-block": "error",
      "no-restricted-properties": ["error", ...newerStatics],
      "no-unused-vars": ["error", { ignoreRestSiblings: true, argsIgnorePattern: "^_" }],
    },
  },
  {
    ignores: ["assets/js/plots/internals.js"],
    rules: {
      "no-restricted-syntax": [
        "error",
        { selector: "MemberExpression[property.name=/^_/], Property[key.name=/^_/]", message: "Plotly's private fields are read in plots/internals.js alone." },
      ],
    },
  },
];

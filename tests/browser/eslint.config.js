import js from "@eslint/js";
import globals from "globals";

export default [
    js.configs.recommended,
    { rules: { curly: "error", eqeqeq: "error", "prefer-const": "error" } },

    // The parts of a report's script are joined into one, and say in comments what they give and take.
    { files: ["Control.Simulation/**/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
    { files: ["tests/**/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];

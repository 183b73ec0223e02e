// Makes docs/pictures again: bash .ci/tutorials FOLDER && node tests/browser/pictures.js FOLDER
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const pictures = [
    { name: "plan", run: "first", step: 104, height: 860 },
    { name: "sweep", run: "horizons", section: "States and inputs", height: 720 },
    { name: "rig", run: "planned", step: 131, height: 860 },
    { name: "deadlines", run: "misses", height: 760 },
];

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
for (const { name, run, step, section, height } of pictures) {
    const page = await browser.newPage({ viewport: { width: 1000, height } });
    page.setDefaultTimeout(0);
    await page.goto(pathToFileURL(resolve(process.argv[2], run, "report.html")).href + (step ? `#step=${step}` : ""));
    await page.waitForSelector(step ? ".step h2" : ".dock");
    if (section) {
        await page.locator("section", { hasText: section }).evaluate(found => found.scrollIntoView());
    }

    await page.screenshot({ path: fileURLToPath(new URL(`../../docs/pictures/${name}.png`, import.meta.url)) });
    await page.close();
}

await browser.close();

// Uses the reports as a person would, in Chromium. `bash .ci/browser` runs it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const program = fileURLToPath(new URL("../../simulations/bin/Release/net10.0/mpc.dll", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "mpc-browser-"));
const LONG_RUN = 70000;
const SPIKE = 54321;
const HOSTILE = "</script><img src=x onerror=alert(1)>";
let browser;
let problems = [];

const tank = `
[plant]
kind = "linear"
period = "1min"
horizon = 10

[plant.states.level]
unit = "${HOSTILE}"
next = "level + flow - demand"
start = 3
reference = 3

[plant.inputs.flow]
min = 0
max = 2
change_weight = 0.5

[plant.previews.demand]
profile = [0.5, 1, 0.25, 0, 3, 0.5, 0.5]

[[plant.constraints]]
name = "${HOSTILE}"
require = "level >= 2.9"
soft = true

[run]
start = "22:00"
`;

function mpc(line) {
    execFileSync("dotnet", [program, ...line.split(" ")], { cwd: scratch, stdio: "pipe" });
}

function trace(run, column) {
    const [header, ...rows] = readFileSync(join(scratch, run, "trace.csv"), "utf8").trim().split("\n").map(row => row.split(","));
    return rows.map(row => row[header.indexOf(column)]);
}

async function open(run, options = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 1400 }, ...options });
    const address = pathToFileURL(join(scratch, run, "report.html")).href;
    page.setDefaultTimeout(60000);
    page.on("console", message => problems.push(message.text()));
    page.on("pageerror", error => problems.push(error.message));
    page.on("request", request => request.url().startsWith(address) || request.url().startsWith("blob:") || problems.push(request.url()));
    await page.goto(address);
    return page;
}

function figure(page, name) {
    return page.locator("figure", { has: page.locator("figcaption b", { hasText: new RegExp(`^${name}\\b`) }) }).first();
}

/** The point of a chart at a share of its width. */
async function at(chart, share) {
    await chart.scrollIntoViewIfNeeded();
    const box = await chart.locator(".chart").boundingBox();
    return [box.x + share * box.width, box.y + box.height / 2];
}

async function drag(page, chart, from, to) {
    await page.mouse.move(...await at(chart, from));
    await page.mouse.down();
    await page.mouse.move(...await at(chart, to), { steps: 3 });
    await page.mouse.up();
}

function picked(page, step) {
    return page.locator(".step h2", { hasText: `Step ${step},` }).waitFor();
}

function ticks(chart) {
    return chart.locator(".x text").allTextContents();
}

async function tableRow(page, title) {
    return (await page.locator(".step tr", { hasText: title }).locator("td").allTextContents()).slice(1).map(Number);
}

function assertClose(shown, exact) {
    assert.equal(shown.length, exact.length);
    shown.forEach((value, i) => assert.ok(Math.abs(value - exact[i]) < 1e-3, `${shown} is not ${exact}`));
}

before(async () => {
    writeFileSync(join(scratch, "tank.toml"), tank);
    writeFileSync(
        join(scratch, "spike.csv"), `demand\n${Array.from({ length: LONG_RUN }, (_, step) => step === SPIKE ? 7 : 0.5).join("\n")}\n`);
    mpc("run fuel-cell --solver search --set plant.horizon=20 --set run.steps=200 --out cell");
    mpc("run tank.toml --set run.steps=600 --out tank");
    mpc("run tank.toml --load spike.csv --set plant.horizon=2 --replay-size 0 --out long");
    mpc("sweep tank.toml --vary plant.inputs.flow.change_weight=0.5,50 --out sweep");
    mpc("stress tank.toml --set run.steps=60 --set stress.longest_burst=0 --out stress");
    mpc("analyze cell/trace.csv --out analyze");
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
});

afterEach(async () => {
    await Promise.all(browser.contexts().map(context => context.close()));
    const seen = problems;
    problems = [];
    assert.deepEqual(seen, [], "the page logged, threw or fetched something");
});

after(async () => {
    await browser?.close();
    rmSync(scratch, { recursive: true });
});

test("a drag zooms every chart, and a click shows that step's plan", async () => {
    const page = await open("cell");
    await drag(page, figure(page, "energy"), 0.5, 0.75);
    for (const name of ["energy", "power", "response", "darker"]) {
        const labels = await ticks(figure(page, name));
        assert.deepEqual([labels[0], labels.at(-1)], ["100 s", "150 s"]);
    }

    await page.mouse.click(...await at(figure(page, "power"), 0.2));
    await picked(page, 110);
    await page.getByText("The numbers").click();
    const energy = trace("cell", "energy").map(Number);
    assertClose((await tableRow(page, "energy, planned")).slice(0, 2), energy.slice(110, 112));
    assertClose(await tableRow(page, "energy, happened"), energy.slice(110, 131));
    assertClose((await tableRow(page, "load, forecast")).slice(0, 20), trace("cell", "load").slice(110, 130));
    assert.match(await page.locator(".step dl").textContent(), new RegExp(`^status${trace("cell", "status")[110]}.*proven gap`));
    assert.match(await page.locator(".step .tight").textContent(), /^Tight limits: .*(energy|power).* at 1\d\d/);
    assert.equal(await page.locator("path.ahead").count(), 4);

    await page.keyboard.press("ArrowRight");
    await picked(page, 111);
    await page.getByRole("button", { name: "Show the whole run" }).click();
    assert.equal((await ticks(figure(page, "power"))).at(-1), "200 s");
    assert.equal(await page.locator("path.ahead").count(), 0);
});

test("the cursor reads every chart at one step, with the clock", async () => {
    const page = await open("tank");
    await page.mouse.move(...await at(figure(page, "level"), 0.25));
    assert.equal(await page.locator(".tools output").textContent(), "step 150, day 2, 00:30");
    for (const name of ["level", "flow", "demand"]) {
        assertClose([Number(await figure(page, name).locator("output").first().textContent())], [trace("tank", name)[150]]);
    }

    const written = await ticks(figure(page, "level"));
    await page.keyboard.press("Escape");
    assert.deepEqual(await ticks(figure(page, "level")), written);
    assert.ok(written.includes("day 2") && written.includes("02:00"), `${written}`);
});

test("a violation leads to its step, and its name stays text", async () => {
    const page = await open("long");
    await page.locator(".verdict tr", { hasText: HOSTILE }).getByRole("link").last().click();
    await picked(page, SPIKE);
    assert.ok((await page.locator(".step .broken").textContent()).includes(HOSTILE));
    assert.equal(await page.locator("img").count(), 0);
});

test("a peak of one step survives in a long run, at any zoom", async () => {
    const page = await open("long");
    const demand = figure(page, "demand");
    const top = () => demand.locator(".plot path").last().evaluate(path => path.getBBox().y);
    assert.ok(await top() < 100);
    await drag(page, demand, 0.7, 0.8);
    assert.ok(await top() < 100);
    assert.ok(Number((await demand.locator(".y text").allTextContents()).at(-1)) >= 6);
    await page.getByLabel("Step", { exact: true }).fill(`${SPIKE}`);
    await page.keyboard.press("Enter");
    await picked(page, SPIKE);
    await page.mouse.move(0, 0);
    assert.equal(await demand.locator("output").textContent(), "0.5 to 7");
});

test("a comparison reads each run under the cursor", async () => {
    const page = await open("sweep");
    await drag(page, figure(page, "flow"), 0, 0.25);
    await page.mouse.move(...await at(figure(page, "flow"), 0.5));
    const exact = ["1-change_weight-0.5", "2-change_weight-50"].map(run => trace(join("sweep", run), "flow")[25]);
    assertClose((await figure(page, "flow").locator("output").allTextContents()).map(Number), exact);
});

test("with scripts off the charts are drawn, and no tool is offered", async () => {
    const page = await open("cell", { javaScriptEnabled: false });
    const line = await figure(page, "energy").locator(".plot path").last().boundingBox();
    assert.ok(line.width > 800 && line.height > 30);
    assert.equal(await page.locator(".dock").count(), 0);
});

for (const run of ["cell", "tank", "sweep", "stress", "analyze"]) {
    test(`the report of ${run} fits 400 px with its text at full size`, async () => {
        const page = await open(run, { viewport: { width: 400, height: 800 } });
        await page.getByRole("button", { name: "Zoom in" }).click();
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 400);
        const boxes =
            await page.locator(".chart text:visible").evaluateAll(texts => texts.map(text => text.getBoundingClientRect().toJSON()));
        assert.ok(boxes.length > 5);
        assert.deepEqual(boxes.filter(box => box.height < 10 || box.left < 0 || box.right > 400), []);
    });
}

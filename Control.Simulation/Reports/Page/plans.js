// The steps whose plans a report keeps, as PlanPages.cs writes them, and the panel that describes one.
/* global element, decodeBase64, showNumber, describeStep */
/* exported Plans, describePlan */

class Plans {
    #loading = null;

    /** `script` is null on a page that has no plans. */
    constructor(script) {
        this.script = script;
    }

    /** The kept step nearest to this one, or the nearest in a direction of -1 or 1; null if there is none. */
    async find(step, direction = 0) {
        if (this.script === null) {
            return null;
        }

        const { signals, limits, horizon, steps } = await (this.#loading ??= this.#load());
        const distance = kept => Math.abs(kept.step - step);
        const nearest = steps.filter(kept => (kept.step - step) * direction >= 0)
            .reduce((best, kept) => best === null || distance(kept) < distance(best) ? kept : best, null);
        return nearest && {
            ...nearest,
            horizon,
            courses: new Map(
                signals.map((signal, i) => [signal.column, { ...signal, planned: nearest.planned[i], happened: nearest.happened[i] }])),
            tight: nearest.tight.map(([limit, ...ahead]) => ({ name: limits[limit], ahead })),
            broken: nearest.broken.map(([limit, ...ahead]) => ({ name: limits[limit], ahead })),
        };
    }

    #load() {
        const packed = new Blob([decodeBase64(JSON.parse(this.script.textContent))]);
        return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
    }
}

/** Ascending numbers, with each run of them as a range. */
function showRanges(numbers) {
    const firsts = numbers.filter((number, i) => numbers[i - 1] !== number - 1);
    const lasts = numbers.filter((number, i) => numbers[i + 1] !== number + 1);
    return firsts.map((first, i) => first === lasts[i] ? `${first}` : `${first}–${lasts[i]}`).join(", ");
}

function describeLimits(title, kind, limits, plan) {
    const where = limit => plan.horizon === 1 ? "" : ` at ${showRanges(limit.ahead.map(ahead => plan.step + ahead))}`;
    const items = limits.flatMap((limit, i) => [i === 0 ? "" : "; ", element("b", {}, limit.name), where(limit)]);
    return element("p", { class: kind }, `${title}: `, ...limits.length === 0 ? ["none"] : items);
}

function tabulate(plan) {
    const courses = [...plan.courses.values()].filter(course => plan.courses.size <= 24 || course.planned?.some(value => value !== 0));
    const length = Math.max(1, ...courses.map(course => (course.planned ?? course.happened).length));
    const cells = (tag, text) => Array.from({ length }, (_, ahead) => element(tag, {}, text(ahead)));
    const row = (title, values) => element("tr", {}, element("td", {}, title), ...cells("td", ahead => showNumber(values[ahead] ?? null)));
    return element("table", {},
        element("tr", {}, element("th", {}, "step"), ...cells("th", ahead => `${plan.step + ahead}`)),
        ...courses.flatMap(course => [
            ...course.planned ? [row(`${course.label}, ${course.isForecast ? "forecast" : "planned"}`, course.planned)] : [],
            row(`${course.label}, happened`, course.happened),
        ]));
}

/** `asked` is the step that was picked, which differs from the plan's own where only some plans are kept. */
function describePlan(plan, asked, timeline, isTableOpen) {
    const figures = plan.figures.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value)));
    const table = element("details", isTableOpen ? { open: "" } : {},
        element("summary", {}, "The numbers"),
        element("div", { class: "scrolls" }, tabulate(plan)));
    const isExact = asked === plan.step;
    return [
        element("h2", {}, describeStep(timeline, plan.step).replace("step", "Step")),
        isExact ? "" : element("p", {}, `This is the nearest step to ${asked} whose plan the report keeps.`),
        element("dl", {}, ...figures),
        element("p", {}, plan.hasPlan
            ? "The thick dashed lines are the plan and its forecast. The solid ones are what then happened."
            : "This step made no plan. Any thick dashed line is the forecast that it had."),
        plan.hasPlan ? describeLimits("Tight limits", "tight", plan.tight, plan) : "",
        plan.broken.length > 0 ? describeLimits("Limits that the plan breaks", "broken", plan.broken, plan) : "",
        table,
    ];
}

// One view, one cursor and one picked step for all the charts of a page.
/* global CourseChart, PlaneChart, Plans, element, describePlan, describeStep */

const FEWEST_STEPS = 4;
const LEAST_DRAG_PIXELS = 6;

class Report {
    #picks = 0;

    constructor(charts) {
        this.charts = charts;
        this.planes = [...document.querySelectorAll("script.plane")].map(script => new PlaneChart(script));
        this.plans = new Plans(document.querySelector("script.plans"));
        this.timeline = charts[0].stored.timeline;
        this.view = { from: 0, to: this.timeline.steps };
        this.plan = null;
        this.pickedStep = null;
        this.#addDock();
        charts.forEach(chart => this.#listenTo(chart));
        this.moveCursor(null);

        addEventListener("hashchange", () => this.#followLink());
        document.querySelectorAll("a[href^='#step=']")
            .forEach(link => link.addEventListener("click", () => link.hash === location.hash && this.#followLink()));
        this.#followLink();
    }

    /** Shows these steps, moved or cut as needed to stay within the run. */
    zoomTo(from, to) {
        const steps = this.timeline.steps;
        const length = Math.min(Math.max(Math.round(to - from), FEWEST_STEPS), steps);
        const first = Math.min(Math.max(Math.round((from + to - length) / 2), 0), steps - length);
        this.view = { from: first, to: first + length };
        this.#draw();
    }

    zoomBy(factor, centre) {
        const { from, to } = this.view;
        const isPickInView = this.pickedStep !== null && this.pickedStep >= from && this.pickedStep <= to;
        centre ??= isPickInView ? this.pickedStep : (from + to) / 2;
        this.zoomTo(centre - (centre - from) * factor, centre + (to - centre) * factor);
    }

    panBy(share) {
        const steps = share * (this.view.to - this.view.from);
        this.zoomTo(this.view.from + steps, this.view.to + steps);
    }

    /** Null puts the cursor back on the picked step. */
    moveCursor(step) {
        step ??= this.pickedStep;
        this.charts.forEach(chart => chart.showCursor(step));
        const hint = this.plans.script === null
            ? "Drag across a chart to zoom."
            : "Drag across a chart to zoom. Click a step to see its plan.";
        const stride = this.charts[0].stored.lines[0]?.stride ?? 1;
        const stretch = stride === 1 ? "" : `; each range is over ${stride} steps`;
        this.position.textContent = step === null ? hint : describeStep(this.timeline, step) + stretch;
    }

    /** Zooms in on the plan where it would be too small to read, or if asked to. */
    async pick(step, direction = 0, mustZoom = false) {
        const turn = ++this.#picks;
        step = this.#within(step);
        const plan = await this.plans.find(step, direction) ?? await this.plans.find(step);
        if (turn !== this.#picks) {
            return;
        }

        this.plan = plan;
        this.pickedStep = plan?.step ?? step;
        this.stepField.value = this.pickedStep;
        const isTableOpen = this.panel.querySelector("details")?.open ?? false;
        this.panel.replaceChildren(
            ...plan === null ? [] : describePlan(plan, direction === 0 ? step : plan.step, this.timeline, isTableOpen));

        const reach = Math.max(plan?.horizon ?? 0, 10);
        const { from, to } = this.view;
        const isTooSmall = plan?.horizon > 1 && to - from > 12 * reach;
        if (mustZoom || isTooSmall || this.pickedStep < from || this.pickedStep > to) {
            this.zoomTo(this.pickedStep - reach, this.pickedStep + 2 * reach);
        } else {
            this.#draw();
        }
    }

    reset() {
        this.#picks++;
        this.plan = null;
        this.pickedStep = null;
        this.stepField.value = "";
        this.panel.replaceChildren();
        this.zoomTo(0, this.timeline.steps);
    }

    async #followLink() {
        const step = /^#step=(\d+)$/.exec(location.hash)?.[1];
        if (step !== undefined) {
            await this.pick(Number(step), 0, true);
            this.charts[0].figure.closest("section").scrollIntoView({ block: "start" });
        }
    }

    #within(step) {
        return Math.min(Math.max(Math.round(step), 0), this.timeline.steps - 1);
    }

    #draw() {
        const plan = this.plan ?? (this.pickedStep === null ? null : { step: this.pickedStep, courses: new Map() });
        this.charts.forEach(chart => chart.draw(this.view, plan));
        this.planes.forEach(chart => chart.draw(plan));
        this.moveCursor(null);
    }

    #addDock() {
        const pickNext = direction => this.pick((this.pickedStep ?? this.view.from - direction) + direction, direction);
        const tools = [
            { label: "+", title: "Zoom in", key: "+", act: () => this.zoomBy(0.5) },
            { label: "−", title: "Zoom out", key: "-", act: () => this.zoomBy(2) },
            { label: "«", title: "Earlier", key: "[", act: () => this.panBy(-0.5) },
            { label: "»", title: "Later", key: "]", act: () => this.panBy(0.5) },
            { label: "all", title: "Show the whole run", key: "Escape", act: () => this.reset() },
            { label: "‹", title: "Previous step", key: "ArrowLeft", act: () => pickNext(-1) },
            { label: "›", title: "Next step", key: "ArrowRight", act: () => pickNext(1) },
        ];
        const buttons = tools.map(({ label, title, key, act }) => {
            const button = element("button", { type: "button", title: `${title} (${key})`, "aria-label": title }, label);
            button.addEventListener("click", act);
            return button;
        });
        addEventListener("keydown", event => {
            if (event.target !== this.stepField && !event.ctrlKey && !event.metaKey && !event.altKey) {
                tools.find(tool => tool.key === event.key)?.act();
            }
        });

        this.stepField =
            element("input", { type: "number", min: 0, max: this.timeline.steps - 1, placeholder: "step", "aria-label": "Step" });
        this.stepField.addEventListener("change", () => this.stepField.value !== "" && this.pick(Number(this.stepField.value)));
        this.position = element("output");
        this.panel = element("div", { class: "step", "aria-live": "polite" });
        const bar = element("div", { class: "tools" }, ...buttons.slice(0, -1), this.stepField, buttons.at(-1), this.position);
        document.body.append(element("aside", { class: "dock" }, bar, this.panel));
    }

    #listenTo(chart) {
        let pressedAt = null;
        const release = () => {
            pressedAt = null;
            this.charts.forEach(each => each.showDrag(0, 0));
        };

        chart.svg.addEventListener("pointerdown", event => {
            if (event.button === 0) {
                pressedAt = event.clientX;
                chart.svg.setPointerCapture(event.pointerId);
            }
        });
        chart.svg.addEventListener("pointermove", event => {
            this.moveCursor(this.#within(chart.stepAt(event.clientX)));
            if (pressedAt !== null) {
                this.charts.forEach(each => each.showDrag(chart.stepAt(pressedAt), chart.stepAt(event.clientX)));
            }
        });
        chart.svg.addEventListener("pointerup", event => {
            const start = pressedAt;
            release();
            if (start !== null && Math.abs(event.clientX - start) >= LEAST_DRAG_PIXELS) {
                this.zoomTo(chart.stepAt(Math.min(start, event.clientX)), chart.stepAt(Math.max(start, event.clientX)));
            } else if (start !== null) {
                this.pick(chart.stepAt(event.clientX));
            }
        });
        chart.svg.addEventListener("pointercancel", release);
        chart.svg.addEventListener("pointerleave", () => this.moveCursor(null));

        // A pinch on a touchpad arrives as a wheel with Ctrl. The plain wheel is left to scroll the page.
        chart.svg.addEventListener("wheel", event => {
            if (event.ctrlKey) {
                event.preventDefault();
                this.zoomBy(event.deltaY > 0 ? 1.25 : 0.8, chart.stepAt(event.clientX));
            }
        }, { passive: false });
    }
}

const courseCharts = [...document.querySelectorAll("script.course")].map(script => new CourseChart(script));
if (courseCharts.length > 0) {
    new Report(courseCharts);
}

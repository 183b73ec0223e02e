// Draws a chart of Chart.cs again, for the steps in view.
/* global showNumber, valueTicks, stepTicks */
/* exported CourseChart, PlaneChart, element, decodeBase64 */

const SIZE = 1000;

/** Text is only ever added as text, so that no name can become markup. */
function element(tag, attributes = {}, ...children) {
    const isDrawn = ["g", "line", "path", "rect", "svg", "text"].includes(tag);
    const made = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
        made.setAttribute(name, value);
    }

    made.append(...children);
    return made;
}

function decodeBase64(text) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) {
        bytes[i] = letters.charCodeAt(i);
    }

    return bytes;
}

/** Where a value lies in a range, from 0 to 1. One far outside is brought near enough to be drawn. */
function shareOf(range, value) {
    const share = range.isLog
        ? Math.log(Math.max(value, range.min) / range.min) / Math.log(range.max / range.min)
        : (value - range.min) / (range.max - range.min);
    return Math.min(Math.max(share, -100), 100);
}

function pathOf(classes, points, place, end = "") {
    const corners = points.filter(([x, y]) => Number.isFinite(x) && Number.isFinite(y)).map(place);
    return element("path", { class: classes, d: corners.length === 0 ? "M0 0" : `M${corners.join(" ")}${end}` });
}

function pointsOf(first, values, isHeld) {
    return Array.from(values).flatMap((value, i) => isHeld ? [[first + i, value], [first + i + 1, value]] : [[first + i, value]]);
}

/** One series: the least and the greatest value in each bucket of `stride` steps. */
class Line {
    constructor(stored) {
        Object.assign(this, stored);
        this.min = new Float32Array(decodeBase64(stored.min).buffer);
        this.max = stored.max === null ? this.min : new Float32Array(decodeBase64(stored.max).buffer);
    }

    /** The steps in view as at most so many stretches, each with its extremes. Empty ones are left out. */
    stretches(view, most) {
        const first = Math.floor(view.from / this.stride);
        const end = Math.min(Math.floor(view.to / this.stride) + 1, this.min.length);
        const merged = Math.ceil((end - first) / most);
        const found = [];
        for (let start = first; start < end; start += merged) {
            const stretch = { from: start * this.stride, to: (start + merged) * this.stride, min: Infinity, max: -Infinity };
            for (let i = start; i < Math.min(start + merged, end); i++) {
                stretch.min = this.min[i] < stretch.min ? this.min[i] : stretch.min;
                stretch.max = this.max[i] > stretch.max ? this.max[i] : stretch.max;
            }

            if (stretch.min <= stretch.max) {
                found.push(stretch);
            }
        }

        return found;
    }

    draw(stretches, place) {
        if (stretches.every(stretch => stretch.to === stretch.from + 1)) {
            return pathOf(`line ${this.colour}`, stretches.flatMap(stretch => pointsOf(stretch.from, [stretch.min], this.isHeld)), place);
        }

        const edge = side => stretches.flatMap(stretch => [[stretch.from, stretch[side]], [stretch.to, stretch[side]]]);
        const isCoarse = this.stride > 1 && stretches.length < 50;
        return pathOf(`band ${this.colour}${isCoarse ? " coarse" : ""}`, [...edge("max"), ...edge("min").reverse()], place, "z");
    }

    read(step) {
        const bucket = Math.floor(step / this.stride);
        const least = showNumber(this.min[bucket] ?? NaN);
        const most = showNumber(this.max[bucket] ?? NaN);
        return least === most ? least : `${least} to ${most}`;
    }
}

/** A chart over the steps of a run. One without lines has lanes, which are only stretched. */
class CourseChart {
    #lines = null;

    constructor(script) {
        this.stored = JSON.parse(script.textContent);
        this.figure = script.closest("figure");
        this.svg = this.figure.querySelector(".chart");
        this.plot = this.svg.querySelector(".plot");
        this.readouts = [...this.figure.querySelectorAll("figcaption output")];
        this.cursor = element("line", { class: "cursor", y2: "100%", visibility: "hidden" });
        this.picked = element("line", { class: "picked", y2: "100%", visibility: "hidden" });
        this.dragged = element("rect", { class: "dragged", height: "100%", width: 0 });
        this.svg.append(this.dragged, this.picked, this.cursor);
        this.svg.classList.add("live");
        this.view = { from: 0, to: this.stored.timeline.steps };
    }

    /** They are decoded when first needed, so that the page opens sooner. */
    get lines() {
        return this.#lines ??= this.stored.lines.map(line => new Line(line));
    }

    stepAt(clientX) {
        const box = this.svg.getBoundingClientRect();
        const share = Math.min(Math.max((clientX - box.left) / box.width, 0), 1);
        return this.view.from + share * (this.view.to - this.view.from);
    }

    showCursor(step) {
        this.#place(this.cursor, step);
        this.lines.forEach((line, index) => {
            this.readouts[index].textContent = step === null ? "" : line.read(step);
        });
    }

    showDrag(from, to) {
        this.dragged.setAttribute("x", this.#across(Math.min(from, to)));
        this.dragged.setAttribute("width", `${100 * Math.abs(to - from) / (this.view.to - this.view.from)}%`);
    }

    /** `plan` is null, or has the picked step and, by column, what was planned and what happened from it on. */
    draw(view, plan) {
        this.view = view;
        this.#place(this.picked, plan?.step ?? null);
        const width = this.svg.getBoundingClientRect().width;
        const ticks = stepTicks(this.stored.timeline, view.from, view.to, Math.min(Math.max(Math.floor(width / 85), 3), 8));
        this.svg.querySelector(".x").replaceWith(element("g", { class: "x" }, ...ticks.flatMap(({ value, label }) => [
            element("line", { x1: this.#across(value), x2: this.#across(value), y2: "100%" }),
            element("text", { x: this.#across(value), y: "100%", dy: 14 }, label),
        ])));

        if (this.lines.length > 0) {
            this.#drawLines(Math.max(Math.round(1.5 * width), 300), plan);
        } else {
            const scale = SIZE / this.stored.timeline.steps;
            this.plot.setAttribute("viewBox", `${view.from * scale} 0 ${(view.to - view.from) * scale} ${SIZE}`);
        }
    }

    #drawLines(most, plan) {
        const view = this.view;
        const stretches = this.lines.map(line => line.stretches(view, most));
        const isAlone = this.lines.filter(line => line.column !== null).length === 1;
        const ahead = this.lines.flatMap(line => {
            const course = plan?.courses.get(line.column);
            const exact = course && line.stride > 1 ? [{ classes: "happened", values: course.happened }] : [];
            const planned = course?.planned
                ? [{ classes: isAlone ? "ahead planned" : `ahead ${line.colour}`, values: course.planned }]
                : [];
            return [...exact, ...planned].map(({ classes, values }) => ({ classes, points: pointsOf(plan.step, values, line.isHeld) }));
        });
        const planValues =
            ahead.flatMap(({ points }) => points.filter(([step]) => step >= view.from && step <= view.to).map(point => point[1]));
        const range = this.stored.rescales
            ? this.#rescale([...stretches.flat().flatMap(stretch => [stretch.min, stretch.max]), ...planValues])
            : this.stored.range;
        const place = ([step, value]) =>
            `${(SIZE * (step - view.from) / (view.to - view.from)).toFixed(1)} ${(SIZE * (1 - shareOf(range, value))).toFixed(0)}`;
        this.plot.replaceChildren(
            ...this.stored.levels.map(
                ({ colour, value }) => pathOf(`line dashed ${colour}`, [[view.from, value], [view.to, value]], place)),
            ...this.lines.map((line, index) => line.draw(stretches[index], place)),
            ...ahead.map(({ classes, points }) => pathOf(`line ${classes}`, points, place)));
    }

    /** Fits the vertical axis to these values, and to the levels that are near enough not to flatten them. */
    #rescale(values) {
        const extremes = numbers =>
            numbers.reduce(([min, max], value) => [Math.min(min, value), Math.max(max, value)], [Infinity, -Infinity]);
        const [least, most] = extremes(values.filter(Number.isFinite));
        const isWhole = this.view.to - this.view.from === this.stored.timeline.steps;
        const reach = isWhole || least === most ? Infinity : 2 * (most - least);
        const near = this.stored.levels.map(level => level.value).filter(value => value >= least - reach && value <= most + reach);
        const [min, max] = extremes([least, most, ...near]);
        const size = Math.max(Math.abs(min), Math.abs(max));
        const room = max - min > Math.max(1e-5 * size, 1e-9) ? 0.08 * (max - min) : 0.1 * (size > 1e-9 ? size : 10);
        const range = least <= most ? { min: min - room, max: max + room } : this.stored.range;
        const down = value => `${100 * (1 - shareOf(range, value))}%`;
        this.svg.querySelector(".y").replaceChildren(...valueTicks(range.min, range.max).flatMap(({ value, label }) => [
            element("text", { x: -6, y: down(value), dy: 4 }, label),
            element("line", { y1: down(value), y2: down(value), x2: "100%" }),
        ]));
        return range;
    }

    #across(step) {
        return `${100 * (step - this.view.from) / (this.view.to - this.view.from)}%`;
    }

    #place(line, step) {
        const isShown = step !== null && step >= this.view.from && step <= this.view.to;
        line.setAttribute("visibility", isShown ? "visible" : "hidden");
        line.setAttribute("x1", this.#across(step ?? 0));
        line.setAttribute("x2", this.#across(step ?? 0));
    }
}

/** A chart of one signal against another, such as a path. */
class PlaneChart {
    constructor(script) {
        this.stored = JSON.parse(script.textContent);
        this.planned = element("g");
        script.closest("figure").querySelector(".plot").append(this.planned);
    }

    draw(plan) {
        const { x, y, range } = this.stored;
        const up = plan?.courses.get(y)?.planned;
        const points = plan?.courses.get(x)?.planned?.map((value, i) => [value, up?.[i]]) ?? [];
        this.planned.replaceChildren(
            pathOf("line ahead planned", points, point => `${SIZE * shareOf(range, point[0])} ${SIZE * (1 - shareOf(range, point[1]))}`));
    }
}

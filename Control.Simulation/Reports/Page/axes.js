// Numbers, times and ticks, in the same forms as Show.cs, Axis.cs and Timeline.cs give the first view.
/* exported showNumber, valueTicks, stepTicks, describeStep, describeTime */

const DAY = 86400;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function showNumber(value, digits = 5) {
    if (value === null || Number.isNaN(value)) {
        return "-";
    }

    const size = Math.abs(value);
    const rounded = Number(value.toPrecision(digits));
    return size >= 1e9 || (size > 0 && size < 1e-4) ? Number(value.toPrecision(3)).toExponential() : `${rounded}`;
}

/** The multiples of a round spacing within a range, about as many as asked for. */
function roundValues(min, max, count, leastSpacing = 0) {
    const rough = Math.max((max - min) / count, leastSpacing);
    const power = 10 ** Math.floor(Math.log10(rough));
    const leading = rough / power;
    const spacing = power * (leading < 1.5 ? 1 : leading < 3.2 ? 2 : leading < 7 ? 5 : 10);
    const first = Math.ceil(min / spacing);
    return Array.from({ length: 4 * count }, (_, tick) => (first + tick) * spacing).filter(value => value <= max);
}

function valueTicks(min, max) {
    const label = value => Math.abs(value) >= 1e6 && Math.abs(value) < 1e9 ? `${showNumber(value / 1e6, 7)}M` : showNumber(value, 7);
    return roundValues(min, max, 4).map(value => ({ value, label: label(value) }));
}

function elapsedUnit(seconds) {
    return seconds < 1 ? [1e-3, "ms"] : seconds < 7200 ? [1, "s"] : seconds < 5 * DAY ? [3600, "h"] : [DAY, "d"];
}

function dayLabel(timeline, seconds) {
    const date = new Date(1000 * seconds);
    const year = timeline.steps * timeline.period > 300 * DAY ? ` ${`${date.getUTCFullYear()}`.slice(2)}` : "";
    return timeline.hasDate ? `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${year}` : `day ${Math.floor(seconds / DAY) + 1}`;
}

function clockLabel(seconds, spacing) {
    const end = spacing % 60 === 0 ? 16 : spacing % 1 === 0 ? 19 : 23;
    return new Date(Math.round(1000 * seconds)).toISOString().slice(11, end);
}

function clockTicks(timeline, from, to, count) {
    const first = timeline.start + from * timeline.period;
    const last = timeline.start + to * timeline.period;
    const rough = (last - first) / count;
    const spacing = timeline.roundTimes.find(time => time >= rough) ?? Math.ceil(rough / DAY) * DAY;
    const ticks = [];
    for (let time = Math.ceil(first / spacing) * spacing; time <= last; time += spacing) {
        const label = time % DAY === 0 ? dayLabel(timeline, time) : clockLabel(time, spacing);
        ticks.push({ value: (time - timeline.start) / timeline.period, label });
    }

    return ticks;
}

function stepTicks(timeline, from, to, count) {
    if (timeline.period === null) {
        return roundValues(from, to, count, 1).map(value => ({ value, label: `${value}` }));
    }

    const seconds = (to - from) * timeline.period;
    if (timeline.start !== null && seconds >= 3) {
        return clockTicks(timeline, from, to, count);
    }

    const [size, unit] = elapsedUnit(Math.max(seconds, Math.min(to * timeline.period, 1)));
    const perStep = timeline.period / size;
    return roundValues(from * perStep, to * perStep, count, perStep)
        .map(time => ({ value: time / perStep, label: `${showNumber(time, 10)} ${unit}` }));
}

/** The clock at a step, or the time since the start; empty where the period is not known. */
function describeTime(timeline, step) {
    if (timeline.period === null) {
        return "";
    }

    const elapsed = step * timeline.period;
    if (timeline.start !== null) {
        return `${dayLabel(timeline, timeline.start + elapsed)}, ${clockLabel(timeline.start + elapsed, timeline.period)}`;
    }

    const [size, unit] = elapsedUnit(timeline.period < 60 ? Math.min(timeline.steps * timeline.period, 1) : 7200);
    return `${showNumber(elapsed / size, timeline.period < 60 ? 10 : 6)} ${unit}`;
}

function describeStep(timeline, step) {
    const time = describeTime(timeline, step);
    return time === "" ? `step ${step}` : `step ${step}, ${time}`;
}

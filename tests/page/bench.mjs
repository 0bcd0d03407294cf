// Races the page on the CPU against the desktop program, from a link to a checked picture of 1280x720.
import { readFileSync } from "node:fs";

import { base, launch, linkOf, open, press, program, status } from "./support.mjs";

const RUNS = 3;
const views = readFileSync(new URL("../../src/views.txt", import.meta.url), "utf8")
    .split("\n")
    .map((line) => line.split(" "));
const browser = await launch();

/** @param {() => Promise<unknown>} work */
async function secondsOf(work) {
    const started = performance.now();
    await work();
    return (performance.now() - started) / 1000;
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : ["valley", "e113"]) {
    const [, limit, span, re, im] = views.find(([own]) => own === name);
    const link = linkOf(["--re", re, "--im", im, "--span", span, "--iterations", limit]);
    const best = { desktop: Infinity, page: Infinity };
    for (let run = 0; run < RUNS; run++) {
        best.desktop = Math.min(
            best.desktop,
            await secondsOf(() => program("render", link, "--backend", "cpu", "--no-cache", "-o", "raced.png")),
        );
        const closings = [];
        const page = await open({ after: (closing) => closings.push(closing) }, browser, base, { size: [1280, 720] });
        await press(page, "h");
        await status(page);
        await page.waitForTimeout(3000);
        const draw = async () => {
            await page.evaluate((address) => location.assign(address), link);
            await status(page, /Opening|Drawing/);
            await status(page);
        };
        best.page = Math.min(best.page, await secondsOf(draw));
        await closings[0]();
    }
    console.log(
        `${name}: desktop ${best.desktop.toFixed(2)} s, page ${best.page.toFixed(2)} s, ratio ${(best.page / best.desktop).toFixed(1)}`,
    );
}
await browser.close();

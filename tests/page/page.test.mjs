// The page in Chromium, as a visitor uses it.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";

import { base, folder, frames, launch, linkOf, open, pixelsIn, press, program, rendered } from "./support.mjs";
import { sceneAfter, sceneOf, shareUnlike, shown, status } from "./support.mjs";

const [plain, withWebGpu] = await Promise.all([launch(), launch({ webgpu: true })]);
after(() => Promise.all([plain.close(), withWebGpu.close()]));

// Each of 256 counts in a row gets a colour of its own, far from that of the next.
const hex = (value) => (value & 255).toString(16).padStart(2, "0");
writeFileSync(
    join(folder, "counts.palette"),
    Array.from({ length: 256 }, (_, n) => `#${hex(n)}${hex(n * 37)}${hex(n * 101)}\n`).join(""),
);
const COUNTS = ["--coloring", "bands", "--cycle", "256", "--palette", "counts.palette"];
writeFileSync(
    join(folder, "counts.m"),
    `fractal { orbit [<-2,-2>,<2,2>] [x,n] { loop [0, 200] (|x| > 2) { x = x * x * x + sin(w); } }
     color [#000000] { rule (n > 0) [1] { n / 250, n / 50, n / 10 } } }`,
);
const VIEWS = {
    shallow: ["--re", "-0.75", "--im", "0.2", "--span", "0.4", "--iterations", "250", ...COUNTS],
    deep: ["--re", "0", "--im", "1", "--span", "1e-500", "--iterations", "2000", ...COUNTS],
    typed: [
        "--formula",
        "z^2 + c + 0.1*z^3",
        "--re",
        "-0.6",
        "--im",
        "0.5",
        "--span",
        "1",
        "--iterations",
        "200",
        ...COUNTS,
    ],
    scripted: ["counts.m", "--size", "96x64"],
};
const truths = {};
const truthOf = (name) => (truths[name] ??= rendered(...VIEWS[name], "--size", "96x64", "--backend", "reference"));
/** Rounding moves the counts of a few chaotic pixels. */
const FEW = 0.005;
const VALLEY = ["--re", "-0.7453", "--im", "0.1127", "--span", "0.0065", "--iterations", "500"];
const PHONE = { size: [360, 640], hasTouch: true, isMobile: true };

async function openWithoutPanel(...how) {
    const page = await open(...how);
    await press(page, "h");
    return page;
}

async function follow(page, link) {
    await page.evaluate(
        (address) =>
            new Promise((resolve) =>
                addEventListener("hashchange", resolve, { once: true }, location.assign(address)),
            ).then(() => {}),
        link,
    );
}

test("the site is under 4 MB when it is compressed", () => {
    const sizes = readdirSync(process.env.SITE).map(
        (name) => gzipSync(readFileSync(join(process.env.SITE, name))).length,
    );
    assert.ok(sizes.reduce((sum, size) => sum + size) < 4e6, `${sizes}`);
});

for (const [means, browser, query, place, before] of [
    ["WebGPU", withWebGpu, "?backend=gpu", /^On WebGPU\./],
    ["no WebGPU", plain, "", /^On the CPU, since this browser has no WebGPU/, () => delete Navigator.prototype.gpu],
]) {
    test(`with ${means}, links show the counts of the reference back end`, async (t) => {
        const page = await openWithoutPanel(t, browser, base + query, { before });
        for (const [name, flags] of Object.entries(VIEWS)) {
            await follow(page, linkOf(flags, query));
            assert.match(await status(page), place, name);
            const unlike = shareUnlike(await shown(page), truthOf(name), name === "scripted" ? 1 : 0);
            assert.ok(unlike <= FEW, `${name}: ${unlike}`);
            assert.ok(new Set(truthOf(name)).size >= 8, name);
        }
    });
}

test("a view that is off by a third of a pixel is told from the true one", () => {
    assert.ok(
        shareUnlike(rendered(...VIEWS.shallow, "--re", "-0.748", "--size", "96x64"), truthOf("shallow")) > 10 * FEW,
    );
});

test("a device that is lost is opened again, and one that is always lost is left for the CPU", async (t) => {
    const page = await openWithoutPanel(t, withWebGpu, linkOf(VALLEY, "?backend=gpu"));
    await status(page);
    const lose = (times) => {
        const encoder = (self.realEncoder ??= self.GPUDevice.prototype.createCommandEncoder);
        self.GPUDevice.prototype.createCommandEncoder = function (...how) {
            if (times-- > 0) this.destroy();
            return encoder.apply(this, how);
        };
    };
    for (const [times, name, told] of [
        [1, "shallow", /^On WebGPU\./],
        [99, "typed", /^On the CPU, since WebGPU has failed/],
    ]) {
        await Promise.all(page.workers().map((worker) => worker.evaluate(lose, times)));
        await follow(page, linkOf(VIEWS[name], "?backend=gpu"));
        await status(page, /device/);
        assert.match(await status(page), told);
        await status(page, /checked$/);
        assert.ok(shareUnlike(await shown(page), truthOf(name)) <= FEW, name);
    }
});

test("the picture is the desktop's at any pixel ratio, in each new palette too", async (t) => {
    const page = await openWithoutPanel(t, plain, linkOf(VALLEY), { size: [120, 80], deviceScaleFactor: 2.5 });
    for (const key of ["Shift", "p"]) {
        if (key === "p") await sceneAfter(page, () => press(page, key));
        await status(page);
        assert.ok(shareUnlike(await shown(page), rendered(page.url(), "--size", "300x200"), 2) <= 2 * FEW, key);
    }
});

test("the address follows the view, Back returns, and a damaged link gives the home view", async (t) => {
    const page = await openWithoutPanel(t, plain, linkOf(VALLEY), { size: [300, 200] });
    await page.mouse.move(150, 100);
    const nearer = await sceneAfter(page, () => page.mouse.wheel(0, -100));
    assert.ok(Math.abs(nearer.span / 0.0065 - 0.5) < 0.01, nearer.span);
    await page.goBack();
    await status(page);
    assert.ok(shareUnlike(await shown(page), rendered(...VALLEY, "--size", "300x200"), 2) <= 2 * FEW);
    for (const fragment of [linkOf(VALLEY).slice(base.length, -8), "#<img/src=x>", "#re=0&im=1&zoom=5"]) {
        await follow(page, base + fragment);
        await status(page, /checked.*damaged/);
        assert.equal(await page.title(), "mandelscope - zoom 1.54");
    }
});

test("files are opened, and a saved picture is one that the desktop reopens", async (t) => {
    const page = await openWithoutPanel(t, plain, base);
    const chooser = page.waitForEvent("filechooser");
    const truth = truthOf("typed");
    program("render", ...VIEWS.typed, "--size", "96x64", "-o", "given.png");
    await status(page);
    await page.keyboard.press("Control+o");
    await sceneAfter(page, async () => (await chooser).setFiles(join(folder, "given.png")));
    const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("s")]);
    const saved = join(folder, download.suggestedFilename());
    await download.saveAs(saved);
    assert.equal(program("info", saved), program("info", "given.png"));
    assert.ok(shareUnlike(pixelsIn(saved), truth) <= FEW);

    for (const [type, span] of [
        ["drop", "0.25"],
        ["paste", "0.125"],
    ]) {
        const give = ([type, span]) => {
            const data = new DataTransfer();
            data.items.add(new File([`Re: -0.5\r\nIm: 0.6\r\nZoom: ${4 / span}\r\n`], "place.kfr"));
            const how = { bubbles: true, dataTransfer: data, clipboardData: data };
            document
                .querySelector("canvas")
                .dispatchEvent(type === "drop" ? new DragEvent(type, how) : new ClipboardEvent(type, how));
        };
        assert.equal(Number((await sceneAfter(page, () => page.evaluate(give, [type, span]))).span), Number(span));
    }
});

test("a bookmark outlasts a reload, which needs no network", async (t) => {
    const page = await open(t, plain, linkOf(VALLEY), { size: [700, 500] });
    await press(page, "b");
    await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    await page.context().setOffline(true);
    await page.goto("about:blank");
    await page.goto(base);
    await status(page);
    await page.mouse.click(89, 19);
    await frames(page);
    await page.mouse.click(120, 46);
    await frames(page);
    const bookmarked = await sceneAfter(page, () => page.mouse.click(40, 110));
    assert.equal(bookmarked.re, "-0.7453");
});

test("a photo gives a palette, a look is kept by name, and the picture is copied and printed", async (t) => {
    const permissions = ["clipboard-read", "clipboard-write"];
    const page = await open(t, plain, linkOf(["--iterations", "30", "--inside", "transparent"]), {
        size: [700, 500],
        permissions,
    });
    const click = (x, y) => page.mouse.click(x, y).then(() => frames(page));
    const chooser = page.waitForEvent("filechooser");
    await status(page);
    writeFileSync(join(folder, "photo.png"), await page.screenshot());
    await page.keyboard.press("Control+o");
    await sceneAfter(page, async () => (await chooser).setFiles(join(folder, "photo.png")));
    assert.match(program("info", page.url()), /palette = "photo"/);

    await click(144, 19);
    await click(60, 180);
    await page.keyboard.type("Mine");
    await press(page, "Enter");
    await page.waitForFunction(() => localStorage["mandelscope/colours.toml"]?.includes('name = "Mine"'));

    await press(page, "i");
    await status(page, /Copied the picture/);
    const copiedSize = async () => {
        const [item] = await navigator.clipboard.read();
        const { width, height } = await createImageBitmap(await item.getType("image/png"));
        return [width, height];
    };
    await frames(page);
    assert.deepEqual(await page.evaluate(copiedSize), [410, 500]);

    await click(254, 19);
    await click(92, 46);
    await click(200, 121);
    await press(page, "Control+a");
    await page.keyboard.type("20");
    await press(page, "Enter");
    const [download] = await Promise.all([page.waitForEvent("download"), click(145, 200)]);
    await download.saveAs(join(folder, "print.png"));
    assert.match(program("info", "print.png"), /size = "234x165"[^]*dpi = 20/);
    assert.equal(pixelsIn(join(folder, "print.png"))[82 * 234 + 150] >>> 24, 0);
});

test("once the choice of a photo is cancelled, the next file opens as a place", async (t) => {
    const page = await open(t, plain, linkOf(["--iterations", "30"]), { size: [600, 1100] });
    const chooser = page.waitForEvent("filechooser");
    await status(page);
    for (const [x, y] of [
        [137, 19],
        [70, 524],
    ]) {
        await page.mouse.click(x, y);
        await sleep(500);
        await frames(page);
    }
    await page.mouse.click(143, 881);
    await chooser;
    await page.dispatchEvent("#picker", "cancel");
    await frames(page);
    const file = { name: "place.txt", mimeType: "text/plain", buffer: Buffer.from("re = -1\nim = 0\nheight = 0.5") };
    assert.equal((await sceneAfter(page, () => page.setInputFiles("#picker", file))).span, "0.5");
});

test("endless work leaves the page answering, and Esc stops it", async (t) => {
    const endless = [
        "--formula",
        "sin(z) * exp(i * c) + 1e-3",
        "--re",
        "1",
        "--im",
        "0",
        "--span",
        "1e-3000",
        "--iterations",
        "1e9",
    ];
    const page = await openWithoutPanel(t, plain, linkOf(endless));
    await sleep(1500);
    await status(page, /Drawing/);
    await press(page, "Escape");
    await status(page, /Stopped/);
    await page.context().setOffline(true);
    await follow(page, linkOf(VIEWS.shallow));
    await status(page);
    assert.ok(shareUnlike(await shown(page), truthOf("shallow")) <= FEW);
});

test("running out of memory is a message, and the page goes on", async (t) => {
    const cramped = await launch({ flags: ["--js-flags=--wasm-max-mem-pages=3000"] });
    const lingering = ["--re", "0.25", "--im", "0", "--span", "1e-20", "--iterations", "1e9"];
    const page = await openWithoutPanel(t, cramped, linkOf(lingering));
    t.after(() => cramped.close());
    await status(page, /not enough memory/);
    await follow(page, linkOf(VIEWS.shallow));
    await status(page);
    assert.ok(shareUnlike(await shown(page), truthOf("shallow")) <= FEW);
});

test("fingers pan, pinch, turn, tap twice and press long", async (t) => {
    const page = await openWithoutPanel(
        t,
        plain,
        linkOf(["--re", "0", "--im", "0", "--span", "4", "--iterations", "50"]),
        PHONE,
    );
    const session = await page.context().newCDPSession(page);
    const touch = async (type, ...points) => {
        await session.send("Input.dispatchTouchEvent", {
            type,
            touchPoints: points.map(([x, y], id) => ({ x, y, id })),
        });
    };
    const gesture = (fingersAt) =>
        sceneAfter(page, async () => {
            await touch("touchStart", ...fingersAt(0));
            for (let step = 1; step <= 8; step++)
                await touch("touchMove", ...fingersAt(step / 8)).then(() => frames(page, 2));
            await touch("touchEnd");
        });
    const near = (value, wanted) =>
        assert.ok(Math.abs(value - wanted) < 0.02 * Math.max(1, Math.abs(wanted)), `${value} for ${wanted}`);

    const panned = await gesture((done) => [[100 + 160 * done, 320]]);
    near(panned.re, -1);
    // About the point -1 + i, to twice the size and a quarter turn clockwise.
    const pinched = await gesture((done) =>
        [-1, 1].map((side) =>
            [Math.cos, Math.sin].map(
                (part, axis) => [180, 160][axis] + side * 40 * (1 + done) * part((done * Math.PI) / 2),
            ),
        ),
    );
    [
        [pinched.span, 2],
        [pinched.rotate, 90],
        [pinched.re, -0.5],
        [pinched.im, 1],
    ].forEach(([value, wanted]) => near(value, wanted));

    await status(page);
    const tapped = await sceneAfter(page, () =>
        session.send("Input.synthesizeTapGesture", { x: 180, y: 320, tapCount: 2, duration: 0 }),
    );
    near(tapped.span, 2 / 2 ** 1.5);

    await touch("touchStart", [180, 200]);
    await sleep(900);
    await frames(page);
    await touch("touchEnd");
    await frames(page);
    assert.equal(sceneOf(page.url()).span, tapped.span);
    assert.ok((await sceneAfter(page, () => page.touchscreen.tap(110, 238))).julia);
});

test("on a phone the panel is a sheet, in which a formula can be typed", async (t) => {
    const page = await open(t, plain, linkOf(["--iterations", "50"]), PHONE);
    await page.touchscreen.tap(250, 576);
    await frames(page);
    await page.touchscreen.tap(200, 440);
    await frames(page);
    assert.equal(await page.evaluate(() => document.activeElement.tagName), "INPUT");
    await page.keyboard.insertText(" + z^5");
    await frames(page);
    const typed = await sceneAfter(page, () => page.keyboard.press("Enter"));
    assert.match(typed.formula, /z\^5/);
    await status(page);
});

test("the report times each view on the GPU and the CPU, with their verdicts", async (t) => {
    const page = await open(t, withWebGpu, linkOf(["--iterations", "20"]), { size: [400, 400] });
    await page.focus("#open-report");
    await page.keyboard.press("Enter");
    await page.waitForFunction(() => /valley, CPU/.test(document.querySelector("#report textarea").value), null, {
        polling: 100,
    });
    const report = await page.inputValue("#report textarea");
    assert.match(report, /valley, GPU: [\d.]+ s to prepare.* on WebGPU.*self-check passed/);
    assert.match(report, /valley, CPU: [\d.]+ s to prepare.* on the CPU.*self-check passed/);
});

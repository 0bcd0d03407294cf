// Serves the built page, opens it in Chromium, and runs the desktop program beside it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, extname, join } from "node:path";

const { PROGRAM, SITE, TOOLS } = process.env;
const require = createRequire(`${TOOLS}/`);
const { chromium } = require("playwright-core");
const { PNG } = require("pngjs");

const QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
const WEBGPU = [
    "--enable-unsafe-webgpu",
    "--enable-features=Vulkan",
    "--use-vulkan=swiftshader",
    "--use-angle=swiftshader",
];
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
const PATH = "/some/folder/";
const PATIENCE = Number(process.env.PATIENCE ?? 240) * 1000;

export const folder = mkdtempSync(join(tmpdir(), "page-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

// As plain as a server can be: it does not even know the module's type.
const server = createServer((request, response) => {
    const name = new URL(request.url, "http://localhost").pathname.replace(PATH, "") || "index.html";
    const path = join(SITE, name);
    if (name.includes("/") || !existsSync(path)) return response.writeHead(404).end();
    response
        .writeHead(200, { "Content-Type": TYPES[extname(name)] ?? "application/octet-stream" })
        .end(readFileSync(path));
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve).unref());
export const base = `http://127.0.0.1:${server.address().port}${PATH}`;

export function program(...words) {
    return execFileSync(PROGRAM, words, { cwd: folder, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] }).trim();
}

export const linkOf = (flags, query = "") => program("info", ...flags, "--format", "link", "--base", base + query);
export const sceneOf = (link) => JSON.parse(program("info", link, "--json"));

export function launch({ webgpu = false, flags = [] } = {}) {
    const onPath = process.env.PATH.split(delimiter).map((place) => join(place, "chromium"));
    const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
    return chromium.launch({ executablePath, args: [...QUIET, ...flags, ...(webgpu ? WEBGPU : [])] });
}

/** A page that is closed after the test, which fails if it threw or asked anything of another host. */
export async function open(test, browser, link, { size = [96, 64], before, ...options } = {}) {
    const context = await browser.newContext({ viewport: { width: size[0], height: size[1] }, ...options });
    context.setDefaultTimeout(PATIENCE);
    const faults = [];
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on(
        "request",
        (request) => request.url().replace("blob:", "").startsWith(new URL(base).origin) || faults.push(request.url()),
    );
    // A picture at rest keeps its one sample a pixel.
    await context.addInitScript(() => {
        if (location.protocol === "http:") localStorage["mandelscope/settings.toml"] ??= "smoothing = false";
    });
    if (before) await context.addInitScript(before);
    const page = await context.newPage();
    test.after(async () => {
        await context.close();
        assert.deepEqual(faults, []);
    });
    await page.goto(link);
    await page.waitForSelector("body.running, body.failed");
    return page;
}

/** The status, once it matches. */
export async function status(page, wanted = /checked/) {
    const hasEnded = (source) =>
        new RegExp(`${source}|not passed|has stopped`).test(document.querySelector("#status").textContent);
    await page.waitForFunction(hasEnded, wanted.source, { polling: 20 });
    const text = await page.textContent("#status");
    assert.match(text, wanted);
    return text;
}

export async function frames(page, count = 3) {
    for (let frame = 0; frame < count; frame++) await page.evaluate(() => new Promise(requestAnimationFrame));
}

export async function press(page, key) {
    await page.keyboard.press(key);
    await frames(page);
}

/** The scene of the address, once an action has changed that. */
export async function sceneAfter(page, action) {
    const before = await page.evaluate(() => location.href);
    await action();
    await page.waitForFunction((old) => location.href !== old, before, { polling: 20 });
    return sceneOf(await page.evaluate(() => location.href));
}

const pixelsOf = (png) => Array.from(new Uint32Array(Uint8Array.from(PNG.sync.read(png).data).buffer));

export async function shown(page) {
    await frames(page);
    return pixelsOf(await page.screenshot());
}

export function rendered(...words) {
    program("render", ...words, "-o", "rendered.png");
    return pixelsOf(readFileSync(join(folder, "rendered.png")));
}

export const pixelsIn = (path) => pixelsOf(readFileSync(path));

/** The share of the pixels that differ by more than some 255ths. */
export function shareUnlike(own, other, slack = 0) {
    assert.equal(own.length, other.length);
    const gap = (index, shift) => Math.abs(((own[index] >> shift) & 255) - ((other[index] >> shift) & 255));
    return own.filter((_, index) => [0, 8, 16].some((shift) => gap(index, shift) > slack)).length / own.length;
}

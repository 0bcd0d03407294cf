// Loads the program, and gives it the page. `src/app/page/browser.rs` lists what it calls.
/* global MODULE_BYTES, wasm_bindgen, Queue, Crew, sharedHost, storageHost, reportHost */
/* global causeOf, meetOtherTabs, download, chooseFiles */
/* exported complain */

/** @type {HTMLCanvasElement} */
const canvas = document.querySelector("canvas");
/** @type {HTMLElement} */
const statusLine = document.querySelector("#status");
/** @type {Queue<{ kind: string, text?: string, bytes?: Uint8Array }>} */
const happenings = new Queue();
/** @type {GPUAdapterInfo | undefined} */
let adapterInfo;
/** @type {Crew} */
let crew;

/** @param {string} text */
function setStatus(text) {
    if (statusLine.textContent !== text) statusLine.textContent = text;
}

/** @param {string} text */
function complain(text) {
    happenings.push({ kind: "complaint", text });
}

/** @param {string} cause */
function fail(cause) {
    if (document.body.className === "failed") return;
    document.body.className = "failed";
    setStatus(`mandelscope has stopped: ${cause}. Reload the page to go on from this view.`);
}

/** One of `Means` in `src/app/page/post.rs`. The address may ask for one, as `?backend=gpu` or `?backend=cpu`. */
function backend() {
    const asked = new URLSearchParams(location.search).get("backend");
    if (!adapterInfo) return "no-web-gpu";
    if (asked === "gpu" || asked === "cpu") return asked;
    return adapterInfo.isFallbackAdapter ? "software-adapter" : "auto";
}

window.host = {
    ...sharedHost,
    ...storageHost,
    ...reportHost,
    backend,
    chooseFiles,
    download,
    fail,
    isWorker: () => false,
    canvas: () => canvas,
    helpers: () => crew.helpers,
    /** @param {string} lane @param {Uint8Array} order */
    ask: (lane, order) => crew.ask(lane, order),
    nextHappening: () => happenings.take(),
    address: () => location.href,

    /** @param {string} fragment @param {boolean} isNewPlace */
    setAddress(fragment, isNewPlace) {
        history[isNewPlace ? "pushState" : "replaceState"](null, "", fragment);
    },

    /** Called in each frame. @param {string} title @param {string} status */
    show(title, status) {
        if (document.body.className === "loading") {
            document.body.className = "running";
            canvas.focus();
        }
        if (document.title !== title) document.title = title;
        setStatus(status);
    },
};

/** @param {string} name */
async function fetched(name) {
    const response = await fetch(name);
    if (!response.ok) throw new Error(`${name} could not be loaded (${response.status})`);
    return response;
}

/** Compiles it as it comes. Not every server knows its type. */
async function loadModule() {
    const bar = document.querySelector("progress");
    let loaded = 0;
    const counter = new TransformStream({
        transform(chunk, stream) {
            loaded += chunk.length;
            bar.value = loaded / MODULE_BYTES;
            stream.enqueue(chunk);
        },
    });
    const body = (await fetched("mandelscope.wasm")).body.pipeThrough(counter);
    return WebAssembly.compileStreaming(new Response(body, { headers: { "Content-Type": "application/wasm" } }));
}

/** It is kept in memory, so that a worker can be replaced with no network. */
async function loadWorkerScript() {
    return URL.createObjectURL(new Blob([await (await fetched("worker.js")).text()], { type: "text/javascript" }));
}

async function findAdapter() {
    const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }).catch(() => null);
    adapterInfo = adapter ? (adapter.info ?? {}) : undefined;
}

/** A keyboard on the screen covers part of the page without making it smaller. */
function fitAboveKeyboard() {
    document.body.style.height = `${Math.round(visualViewport.height * visualViewport.scale)}px`;
    scrollTo(0, 0);
}

/** Where Chromium poses as a phone, it gives a box's size in device pixels as if the pixel ratio were 1. */
function mendEmulatedPixels() {
    const name = "devicePixelContentBoxSize";
    const reported = Object.getOwnPropertyDescriptor(ResizeObserverEntry.prototype, name)?.get;
    if (!reported) return;
    Object.defineProperty(ResizeObserverEntry.prototype, name, {
        get() {
            const { width, height } = this.contentRect;
            const [inlineSize, blockSize] = [width, height].map((side) => Math.round(side * devicePixelRatio));
            if (Math.abs(reported.call(this)[0].inlineSize - inlineSize) <= 1) return reported.call(this);
            return [
                Object.create(ResizeObserverSize.prototype, {
                    inlineSize: { value: inlineSize },
                    blockSize: { value: blockSize },
                }),
            ];
        },
    });
}

async function start() {
    mendEmulatedPixels();
    // The program then gets this context. Multisampling would cost time, and show the seams between tiles.
    canvas.getContext("webgl2", { antialias: false, alpha: false, depth: false });
    const [module, script] = await Promise.all([loadModule(), loadWorkerScript(), findAdapter(), meetOtherTabs()]);
    crew = new Crew(module, script);
    await wasm_bindgen({ module_or_path: module });
    navigator.serviceWorker?.register("offline.js").catch(() => {});
}

addEventListener("hashchange", () => {
    if (document.body.className !== "running") return;
    setStatus("Opening the link");
    happenings.push({ kind: "address" });
});
visualViewport?.addEventListener("resize", fitAboveKeyboard);
// All that was drawn has gone with the context. The address and the storage hold the work.
canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
canvas.addEventListener("webglcontextrestored", () => location.reload());
addEventListener("error", (event) => event.error && fail(causeOf(event.error)));
addEventListener(
    "unhandledrejection",
    ({ reason }) => reason instanceof WebAssembly.RuntimeError && fail(causeOf(reason)),
);
start().catch((error) => fail(causeOf(error)));

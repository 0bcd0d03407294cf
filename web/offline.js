// The service worker. It keeps one whole build, so that the page opens with no network.
/* global BUILD, registration */

const FILES = ["./", "index.html", "style.css", "poster.jpg", "page.js", "worker.js", "mandelscope.wasm"];
/** Other copies of the page may share its origin. */
const PREFIX = `${registration.scope} `;
const CACHE = PREFIX + BUILD;

addEventListener("install", (event) => {
    const fresh = FILES.map((name) => new Request(name, { cache: "no-cache" }));
    event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(fresh)));
});

addEventListener("activate", (event) => {
    const isOld = (/** @type {string} */ name) => name.startsWith(PREFIX) && name !== CACHE;
    event.waitUntil(caches.keys().then((names) => Promise.all(names.filter(isOld).map((name) => caches.delete(name)))));
});

addEventListener("fetch", (event) => {
    const kept = caches.match(event.request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });
    event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});

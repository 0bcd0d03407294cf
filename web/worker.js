// A worker. `src/app/page/desk.rs` carries out its orders.
/* global wasm_bindgen, Queue, Job, sharedHost, causeOf */

/** @type {Queue<Uint8Array>} */
const orders = new Queue();
/** @type {Map<number, Job>} The jobs that it has asked of other workers, by number. */
const asked = new Map();
let askedSoFar = 0;
let helpers = 1;
let cancelOrder = () => {};

self.host = {
    ...sharedHost,
    isWorker: () => true,
    helpers: () => helpers,
    nextOrder: () => orders.take(),
    /** @param {() => void} cancel */
    onCancel: (cancel) => (cancelOrder = cancel),
    /** @param {Uint8Array} bytes @param {boolean} isLast */
    reply: (bytes, isLast) => postMessage({ reply: { bytes, isLast } }, [bytes.buffer]),
    /** @param {string} name @param {Uint8Array} bytes */
    download: (name, bytes) => postMessage({ download: name, bytes }, [bytes.buffer]),

    /** @param {string} lane @param {Uint8Array} order */
    ask(lane, order) {
        const number = ++askedSoFar;
        const job = new Job();
        job.cancel = () => asked.delete(number) && postMessage({ withdrawn: number });
        asked.set(number, job);
        postMessage({ lane, order, number }, [order.buffer]);
        return job;
    },
};

/** @param {unknown} error */
function crash(error) {
    postMessage({ reply: { crash: causeOf(error) } });
}

onmessage = ({ data }) => {
    if (data.module) {
        helpers = data.helpers;
        wasm_bindgen({ module_or_path: data.module }).catch(crash);
    } else if (data.order) {
        orders.push(data.order);
    } else if (data.reply) {
        asked.get(data.number)?.replies.push(data.reply);
        if (data.reply.isLast) asked.delete(data.number);
    } else {
        cancelOrder();
    }
};

addEventListener("error", (event) => {
    event.preventDefault();
    crash(event.error ?? event.message);
});
addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    crash(event.reason);
});

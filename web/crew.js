// The workers, and the orders that wait for them.
/* global Job, download */
/* exported Crew */

/** Each helper holds a reference orbit of its own, so more would cost much memory. */
const MOST_HELPERS = 12;
const MOST_TASKS = 6;
/**
 * A busy worker hears nothing, so one that does not end a cancelled order in time is replaced. It gets as long as
 * its longest order took, since that may have made an orbit that is worth keeping, but within these milliseconds.
 */
const LEAST_GRACE = 200;
const MOST_GRACE = 2000;

/** @typedef {{ bytes: Uint8Array, hear: (reply: Reply) => void, hand?: Hand }} Order */

/** One worker. */
class Hand {
    /** @type {Order | undefined} */
    order;
    #started = 0;
    #longest = 0;
    #deadline;
    /** @type {Map<number, () => void>} What cancels each order that it has given, by number. */
    #given = new Map();

    /** @param {Crew} crew @param {Lane} lane */
    constructor(crew, lane) {
        this.crew = crew;
        this.lane = lane;
        this.worker = new Worker(crew.script);
        this.worker.onmessage = ({ data }) => this.#hear(data);
        this.worker.onerror = (event) => this.#dismiss(event.message ?? "a worker could not start");
        this.worker.postMessage({ module: crew.module, helpers: crew.helpers });
    }

    /** @param {Order} order */
    take(order) {
        this.order = order;
        order.hand = this;
        this.#started = performance.now();
        this.worker.postMessage({ order: order.bytes }, [order.bytes.buffer]);
    }

    cancel() {
        this.order.hear = () => {};
        this.#withdrawAll();
        this.worker.postMessage({});
        this.#deadline ??= setTimeout(
            () => this.#dismiss("cancelled"),
            Math.min(MOST_GRACE, LEAST_GRACE + this.#longest),
        );
    }

    #withdrawAll() {
        this.#given.forEach((cancel) => cancel());
        this.#given.clear();
    }

    #hear(message) {
        if (message.download) {
            download(message.download, message.bytes);
        } else if (message.withdrawn) {
            this.#given.get(message.withdrawn)?.();
            this.#given.delete(message.withdrawn);
        } else if (message.order) {
            this.#passOn(message);
        } else if (message.reply.crash) {
            this.#dismiss(message.reply.crash);
        } else {
            this.order?.hear(message.reply);
            if (message.reply.isLast) this.#finish();
        }
    }

    /** @param {{ lane: string, order: Uint8Array, number: number }} message */
    #passOn({ lane, order, number }) {
        const hear = (/** @type {Reply} */ reply) => {
            if (reply.isLast) this.#given.delete(number);
            this.worker.postMessage({ number, reply }, reply.bytes ? [reply.bytes.buffer] : []);
        };
        this.#given.set(number, this.crew.give(lane, order, hear));
    }

    #finish() {
        clearTimeout(this.#deadline);
        this.#deadline = undefined;
        this.#longest = Math.max(this.#longest, performance.now() - this.#started);
        this.order = undefined;
        this.lane.deal();
    }

    /** @param {string} crash */
    #dismiss(crash) {
        this.worker.onmessage = null;
        this.worker.terminate();
        this.#withdrawAll();
        this.order?.hear({ crash });
        this.lane.hands.delete(this);
        this.#finish();
    }
}

/** Workers that take the same orders, the oldest first. They are hired as they are needed. */
class Lane {
    /** @type {Set<Hand>} */
    hands = new Set();
    /** @type {Set<Order>} */
    waiting = new Set();

    /** @param {Crew} crew @param {number} most */
    constructor(crew, most) {
        this.crew = crew;
        this.most = most;
    }

    /** @returns {Hand | undefined} */
    hire() {
        if (this.hands.size === this.most) return undefined;
        const hand = new Hand(this.crew, this);
        this.hands.add(hand);
        return hand;
    }

    deal() {
        for (const order of this.waiting) {
            const hand = [...this.hands].find((hand) => !hand.order) ?? this.hire();
            if (!hand) return;
            this.waiting.delete(order);
            hand.take(order);
        }
    }
}

class Crew {
    helpers = Math.min(navigator.hardwareConcurrency || 2, MOST_HELPERS);
    /** @type {Record<string, Lane>} */
    #lanes = {
        scout: new Lane(this, 1),
        painter: new Lane(this, 1),
        helper: new Lane(this, this.helpers),
        task: new Lane(this, MOST_TASKS),
    };

    /** @param {WebAssembly.Module} module @param {string} script the address of a worker's script */
    constructor(module, script) {
        this.module = module;
        this.script = script;
        const { scout, helper, painter } = this.#lanes;
        for (const lane of [scout, helper, painter]) {
            while (lane.hands.size < lane.most) lane.hire();
        }
    }

    /**
     * @param {string} name of a lane
     * @param {Uint8Array} bytes
     * @param {(reply: Reply) => void} hear
     * @returns {() => void} what cancels it
     */
    give(name, bytes, hear) {
        const lane = this.#lanes[name];
        /** @type {Order} */
        const order = { bytes, hear };
        lane.waiting.add(order);
        lane.deal();
        return () => {
            lane.waiting.delete(order);
            if (order.hand?.order === order) order.hand.cancel();
        };
    }

    /** @param {string} lane @param {Uint8Array} bytes */
    ask(lane, bytes) {
        const job = new Job();
        job.cancel = this.give(lane, bytes, (reply) => job.replies.push(reply));
        return job;
    }
}

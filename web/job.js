// What the page and its workers both have.
/* exported Queue, Job, sharedHost, causeOf */

/** A job that has nothing to tell wakes its asker this often, so that it can be cancelled. */
const POLL_MILLISECONDS = 16;

/** @template T */
class Queue {
    /** @type {T[]} */
    #items = [];
    #wake = () => {};

    /** @param {T} item */
    push(item) {
        this.#items.push(item);
        this.#wake();
    }

    /**
     * @param {number} [patience] milliseconds after which it gives nothing
     * @returns {Promise<T | undefined>}
     */
    async take(patience) {
        if (this.#items.length === 0) {
            let timer;
            await new Promise((resolve) => {
                this.#wake = resolve;
                timer = patience && setTimeout(resolve, patience);
            });
            clearTimeout(timer);
        }
        return this.#items.shift();
    }
}

/**
 * A message from the worker that has a job, or the cause of its end.
 * @typedef {{ bytes?: Uint8Array, isLast?: boolean, crash?: string }} Reply
 */

/** Some work in a worker, as its asker sees it. */
class Job {
    /** @type {Queue<Reply>} */
    replies = new Queue();
    /** It does nothing once the work has ended. */
    cancel = () => {};

    /** @returns {Promise<Uint8Array | undefined>} */
    async next() {
        const reply = await this.replies.take(POLL_MILLISECONDS);
        if (reply?.crash) throw reply.crash;
        return reply?.bytes;
    }
}

let panic = "";

const sharedHost = {
    /** @param {string} message */
    notePanic: (message) => (panic = message),
    /** @param {number} milliseconds */
    pause: (milliseconds) => new Promise((resolve) => setTimeout(resolve, Math.ceil(milliseconds))),
};

/**
 * Rust's code traps without a panic only where it finds no memory.
 * @param {unknown} error
 * @returns {string}
 */
function causeOf(error) {
    if (panic) return panic;
    const isOutOfMemory = /unreachable|out of memory|allocat/i.test(String(error));
    return isOutOfMemory ? "there is not enough memory; try a smaller picture or a lower limit" : String(error);
}

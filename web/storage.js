// What outlasts the page. Each tab holds a lock of its own name, so others can tell whether it lives.
/* exported storageHost, meetOtherTabs */

const tabName = `${Date.now()}-${Math.random().toString(36).slice(2)}.toml`;
/** @type {string[]} */
let livingTabs = [];

async function meetOtherTabs() {
    try {
        livingTabs = (await navigator.locks.query()).held.map((lock) => lock.name);
        navigator.locks.request(tabName, () => new Promise(() => {}));
    } catch {
        // Without locks, another tab's unsaved script is offered too.
    }
}

/**
 * A browser may refuse even to read its storage.
 * @template T
 * @param {() => T} read
 * @returns {T | undefined}
 */
function ifAllowed(read) {
    try {
        return read();
    } catch {
        return undefined;
    }
}

const storageHost = {
    tabName: () => tabName,
    /** @param {string} key */
    stored: (key) => ifAllowed(() => localStorage.getItem(key)),
    /** With no text, it removes the key. @param {string} key @param {string} [text] */
    store: (key, text) => (text === undefined ? localStorage.removeItem(key) : localStorage.setItem(key, text)),

    /** The keys in a folder whose tabs had died when this one started, the oldest first. @param {string} folder */
    orphansIn(folder) {
        const isDead = (/** @type {string} */ name) => name < tabName && !livingTabs.includes(name);
        const keys = ifAllowed(() => Object.keys(localStorage)) ?? [];
        return keys.filter((key) => key.startsWith(`${folder}/`) && isDead(key.slice(folder.length + 1))).sort();
    },
};

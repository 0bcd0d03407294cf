// Files that are chosen, dropped or pasted, and downloads.
/* global happenings, complain */
/* exported download, chooseFiles */

const MOST_FILE_BYTES = 2 ** 28;
/** A download may wait for the user's word on where to put it. */
const DOWNLOAD_LIFE_MILLISECONDS = 600_000;

/** @param {string} name @param {Uint8Array} bytes */
function download(name, bytes) {
    const link = document.createElement("a");
    link.download = name;
    link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_LIFE_MILLISECONDS);
}

/**
 * A Fractint entry may name the files that come with it, so then only it is opened.
 * @param {File[]} files
 */
async function openFiles(files) {
    const read = [];
    for (const file of files) {
        try {
            if (file.size > MOST_FILE_BYTES) throw new Error("it is too large for a page");
            happenings.push({ kind: "file", text: file.name, bytes: new Uint8Array(await file.arrayBuffer()) });
            read.push(file.name);
        } catch (error) {
            complain(`${file.name} cannot be read: ${error.message}`);
        }
    }
    const entries = read.filter((name) => /\.par$/i.test(name));
    (entries.length > 0 ? entries : read).forEach((text) => happenings.push({ kind: "open", text }));
}

/** @type {HTMLInputElement} */
const picker = document.querySelector("#picker");
picker.onchange = () => openFiles([...picker.files]).then(() => (picker.value = ""));
picker.oncancel = () => happenings.push({ kind: "nothing chosen" });

function chooseFiles() {
    picker.click();
}

/** @param {Event} event @param {DataTransfer | null} transfer */
function takeFiles(event, transfer) {
    if (!transfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    openFiles([...transfer.files]);
}

addEventListener("dragover", (event) => event.preventDefault(), true);
addEventListener("drop", (event) => takeFiles(event, event.dataTransfer), true);
addEventListener("paste", (event) => takeFiles(event, event.clipboardData), true);

// The dialog that shows a report on the visitor's device. `src/app/page/report.rs` makes its figures.
/* global happenings, adapterInfo, canvas */
/* exported reportHost */

/** @type {HTMLDialogElement} */
const reportDialog = document.querySelector("#report");
const reportText = reportDialog.querySelector("textarea");

const reportHost = {
    openReport() {
        const { vendor, architecture, description } = adapterInfo ?? {};
        const adapter = adapterInfo ? [vendor, architecture, description].filter(Boolean).join(", ") : "none";
        reportText.value = `Browser: ${navigator.userAgent}\nWebGPU: ${adapter}\nCores: ${navigator.hardwareConcurrency}\n`;
        // The canvas takes the focus back for as long as it handles the click.
        setTimeout(() => reportDialog.showModal());
        happenings.push({ kind: "report" });
    },

    /** @param {string} line */
    addToReport(line) {
        reportText.value += `${line}\n`;
    },
};

document.querySelector("#open-report").onclick = reportHost.openReport;
document.querySelector("#copy-report").onclick = () => {
    reportText.select();
    navigator.clipboard?.writeText(reportText.value);
};
reportDialog.onclose = () => {
    happenings.push({ kind: "report closed" });
    canvas.focus();
};

//! What the scripts in `web/` offer, as the global `host`. They say what each function does.

use std::time::Duration;

use wasm_bindgen::prelude::*;

// In the page and in a worker.
#[wasm_bindgen(js_namespace = host)]
extern "C" {
    #[wasm_bindgen(js_name = isWorker)]
    pub fn is_worker() -> bool;
    #[wasm_bindgen(js_name = notePanic)]
    pub fn note_panic(message: &str);
    pub fn helpers() -> usize;
    pub fn ask(lane: &str, order: Vec<u8>) -> Job;
    async fn pause(milliseconds: f64);
}

#[wasm_bindgen]
extern "C" {
    pub type Job;
    #[wasm_bindgen(method, catch)]
    pub async fn next(this: &Job) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(method)]
    pub fn cancel(this: &Job);

    pub type Happening;
    #[wasm_bindgen(method, getter)]
    pub fn kind(this: &Happening) -> String;
    #[wasm_bindgen(method, getter)]
    pub fn text(this: &Happening) -> String;
    #[wasm_bindgen(method, getter)]
    pub fn bytes(this: &Happening) -> Vec<u8>;
}

// In a worker.
#[wasm_bindgen(js_namespace = host)]
extern "C" {
    #[wasm_bindgen(js_name = nextOrder)]
    pub async fn next_order() -> JsValue;
    pub fn reply(message: Vec<u8>, is_last: bool);
    #[wasm_bindgen(js_name = onCancel)]
    pub fn on_cancel(cancel: &JsValue);
}

// In the page.
#[wasm_bindgen(js_namespace = host)]
extern "C" {
    pub fn canvas() -> JsValue;
    pub fn backend() -> String;
    pub fn address() -> String;
    #[wasm_bindgen(js_name = setAddress)]
    pub fn set_address(fragment: &str, is_new_place: bool);
    #[wasm_bindgen(js_name = nextHappening)]
    pub async fn next_happening() -> JsValue;
    pub fn show(title: &str, status: &str);
    pub fn fail(cause: &str);
    #[wasm_bindgen(js_name = chooseFiles)]
    pub fn choose_files();
    #[wasm_bindgen(js_name = openReport)]
    pub fn open_report();
    #[wasm_bindgen(js_name = addToReport)]
    pub fn add_to_report(line: &str);
    pub fn stored(key: &str) -> Option<String>;
    #[wasm_bindgen(catch)]
    pub fn store(key: &str, text: Option<&str>) -> Result<(), JsValue>;
    #[wasm_bindgen(js_name = tabName)]
    pub fn tab_name() -> String;
    #[wasm_bindgen(js_name = orphansIn)]
    pub fn orphans_in(folder: &str) -> Vec<String>;
}

pub async fn sleep(time: Duration) {
    pause(time.as_secs_f64() * 1e3).await;
}

pub fn bytes_of(value: JsValue) -> Option<Vec<u8>> {
    value.dyn_into::<js_sys::Uint8Array>().ok().map(|array| array.to_vec())
}

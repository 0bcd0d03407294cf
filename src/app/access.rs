//! For keyboards and screen readers: a ring about the focus, and a name for every control.

use egui::{Color32, Id, Response, Ui};

const RING: (f32, Color32) = (2.0, Color32::from_rgb(255, 200, 90));

/// For a control that shows no words of its own, or not enough.
pub fn named(response: Response, name: &str) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name));
    response
}

/// The controls in it that have no name take this one.
pub fn name_group(ui: &Ui, name: &str) {
    ui.ctx().accesskit_node_builder(ui.unique_id(), |node| node.set_label(name));
}

fn focused(context: &egui::Context) -> Option<Response> {
    context.read_response(context.memory(|memory| memory.focused())?)
}

/// Called last in a frame.
pub fn show_focus(context: &egui::Context) {
    if let Some(response) = focused(context).filter(|response| response.interact_rect.is_positive()) {
        let painter = context.layer_painter(egui::LayerId::new(egui::Order::Tooltip, Id::unique("focus")));
        painter.rect_stroke(response.interact_rect, 3.0, RING, egui::StrokeKind::Outside);
    }
}

/// Called last in a scrolled area. It brings a control of its own that has just got the focus into view.
pub fn follow_focus(ui: &Ui) {
    let is_own = |response: &Response| response.layer_id == ui.layer_id() && ui.min_rect().contains_rect(response.rect);
    let Some(response) = focused(ui.ctx()).filter(is_own) else { return };
    let last = ui.data_mut(|data| data.get_temp(ui.unique_id()));
    if last != Some(response.id) {
        ui.data_mut(|data| data.insert_temp(ui.unique_id(), response.id));
        ui.scroll_to_rect(response.rect.expand(8.0), None);
    }
}

/// Gives each control that has no name that of the nearest group about it that has one.
#[cfg(not(target_family = "wasm"))]
pub fn pass_names_down(tree: &mut egui::accesskit::TreeUpdate) {
    use std::collections::HashMap;

    let children =
        tree.nodes.iter().enumerate().flat_map(|(at, (_, node))| node.children().iter().map(move |&id| (id, at)));
    let parents: HashMap<_, _> = children.collect();
    for index in 0..tree.nodes.len() {
        let (id, node) = &tree.nodes[index];
        if node.supports_action(egui::accesskit::Action::Focus) && node.label().is_none_or(str::is_empty) {
            let mut groups = std::iter::successors(parents.get(id), |&&at| parents.get(&tree.nodes[at].0));
            let name =
                groups.find_map(|&at| tree.nodes[at].1.label().filter(|name| !name.is_empty()).map(String::from));
            name.into_iter().for_each(|name| tree.nodes[index].1.set_label(name));
        }
    }
}

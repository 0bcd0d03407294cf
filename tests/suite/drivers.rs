//! Faults as a Vulkan driver reports them, and the choice between a hardware GPU and the CPU.

use crate::support::{Folder, Picture, eventually, text};
use crate::xvfb::Window;

// VkResult
const SUBOPTIMAL: i32 = 1_000_001_003;
const OUT_OF_MEMORY: i32 = -2;
const DEVICE_LOST: i32 = -4;
const UNKNOWN: i32 = -13;
const SURFACE_LOST: i32 = -1_000_000_000;
const OUT_OF_DATE: i32 = -1_000_001_004;

const VIEW: &str = "--re 0 --im 1 --span 1e-30 --iterations 300";

fn warnings(said: &str) -> Vec<&str> {
    assert!(!said.contains("panic") && !said.contains("wgpu"), "{said}");
    said.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

/// Renders under a fault, and returns the one warning; nothing if the run was over before the fault was due.
fn render_despite(folder: &Folder, fault: &str, wanted: &Picture) -> Option<String> {
    let words = format!("render {VIEW} --size 200x130 --antialias 2 --backend gpu -o faulty.png");
    let output = folder.command_as("hardware", fault, &words).output().unwrap();
    let said = text(&output.stderr);
    assert!(output.status.success() && said.contains("self-check passed"), "{fault}: {said}");
    assert!(Picture::read(&folder.path("faulty.png")).distance(wanted) < 0.2, "{fault}");
    let warnings = warnings(&said);
    assert!(warnings.len() <= 1, "{fault}: {said}");
    (!folder.read("faults.txt").is_empty()).then(|| warnings.concat())
}

fn wanted(folder: &Folder) -> Picture {
    folder.render(&format!("{VIEW} --size 200x130 --antialias 2 --backend cpu"))
}

#[test]
fn a_file_survives_a_loss_or_a_failed_allocation_at_any_point() {
    let folder = Folder::new();
    let wanted = wanted(&folder);
    for (call, result, stride, cause) in [
        ("vkWaitSemaphores", DEVICE_LOST, 2, "was lost"),
        ("vkQueueSubmit", DEVICE_LOST, 2, "was lost"),
        ("vkCreateBuffer", OUT_OF_MEMORY, 5, "ran out of memory"),
    ] {
        let at = |number: usize| render_despite(&folder, &format!("{call} {number} {number} {result}"), &wanted);
        // A fault while the device is being opened costs only another try, and no word.
        let said: Vec<String> = (1..).step_by(stride).map_while(at).filter(|warning| !warning.is_empty()).collect();
        assert!(!said.is_empty(), "{call} never failed");
        for warning in said {
            assert_eq!(warning, format!("the graphics device {cause}; it was opened again"), "{call}");
        }
    }
}

#[test]
fn a_device_that_keeps_failing_hands_over_to_the_cpu() {
    let folder = Folder::new();
    let wanted = wanted(&folder);
    for fault in [
        format!("vkWaitSemaphores 8 9999 {DEVICE_LOST}"),
        format!("vkQueueSubmit 3 9999 {DEVICE_LOST}"),
        format!("vkCreateBuffer 20 9999 {OUT_OF_MEMORY}"),
    ] {
        assert!(render_despite(&folder, &fault, &wanted).unwrap().ends_with("; the CPU has taken over"), "{fault}");
    }
}

#[test]
fn a_picture_too_large_for_the_devices_memory_is_made_by_the_cpu() {
    let (folder, words) = (Folder::new(), "--re 1 --im 1 --span 1 --size 2048x2048 --antialias 2");
    // Two blocks of memory are enough to open a device.
    let fault = format!("vkAllocateMemory 3 9999 {OUT_OF_MEMORY}");
    let output = folder.command_as("hardware", &fault, &format!("render {words} --backend gpu -o faulty.png")).output();
    let said = text(&output.unwrap().stderr);
    assert_eq!(warnings(&said), ["the graphics device ran out of memory; the CPU has taken over"]);
    assert!(
        Picture::read(&folder.path("faulty.png")).distance(&folder.render(&format!("{words} --backend cpu"))) < 0.1
    );
}

#[test]
fn a_refused_shader_is_reported_once_and_the_cpu_stands_in() {
    let folder = Folder::new();
    let wanted = wanted(&folder);
    let at = |number: usize| {
        render_despite(&folder, &format!("vkCreateComputePipelines {number} {number} {UNKNOWN}"), &wanted)
    };
    let mut said: Vec<String> = (1..).map_while(at).filter(|warning| !warning.is_empty()).collect();
    // Antialiasing has several shaders, and each has the same remedy.
    said.dedup();
    let remedies = ["the CPU does its work", "the CPU has taken over"];
    assert_eq!(said, remedies.map(|remedy| format!("the graphics driver refused a shader; {remedy}")));
}

/// Zooms in a window under a fault, holds its picture against a render, and returns its warnings.
fn explore_despite(folder: &Folder, fault: &str) -> Vec<String> {
    let command = folder.command_as("hardware", fault, &format!("{VIEW} --size 240x160"));
    let mut window = Window::start(folder, command, "1");
    window.find();
    eventually("the fault strikes", || {
        window.act("mousemove 120 80 sleep 0.03 mousemove 100 60");
        folder.read("faults.txt").contains("vk").then_some(())
    });
    window.shows(&format!("{VIEW} --backend cpu"), 0);
    window.quit();
    warnings(&folder.read("errors.txt")).into_iter().map(String::from).collect()
}

#[test]
fn the_window_survives_a_loss_at_a_wait_at_a_submit_and_in_mid_frame() {
    for (call, number, result, cause) in [
        ("vkWaitSemaphores", 9, DEVICE_LOST, "was lost"),
        ("vkQueueSubmit", 15, DEVICE_LOST, "was lost"),
        ("vkAcquireNextImageKHR", 4, DEVICE_LOST, "was lost"),
        ("vkQueuePresentKHR", 4, DEVICE_LOST, "was lost"),
        ("vkCreateBuffer", 90, DEVICE_LOST, "was lost"),
        ("vkCreateBuffer", 91, OUT_OF_MEMORY, "ran out of memory"),
    ] {
        let warnings = explore_despite(&Folder::new(), &format!("{call} {number} {number} {result}"));
        assert_eq!(warnings, [format!("the graphics device {cause}; it was opened again")], "{call}");
    }
}

#[test]
fn the_window_renews_a_surface_that_is_lost_outdated_or_suboptimal() {
    for (call, result) in [
        ("vkAcquireNextImageKHR", SURFACE_LOST),
        ("vkAcquireNextImageKHR", OUT_OF_DATE),
        ("vkAcquireNextImageKHR", SUBOPTIMAL),
    ] {
        let folder = Folder::new();
        assert_eq!(explore_despite(&folder, &format!("{call} 4 4 {result}")), [""; 0], "{result}");
        assert!(folder.read("faults.txt").contains(&format!("{call} 4\nswapchain")), "{result}");
    }
}

#[test]
fn the_window_carries_on_when_its_kernel_is_refused() {
    let warnings = explore_despite(&Folder::new(), &format!("vkCreateComputePipelines 1 1 {UNKNOWN}"));
    assert_eq!(warnings, ["the graphics driver refused a shader; the CPU does its work"]);
}

#[test]
fn a_window_that_cannot_go_on_keeps_its_scene() {
    let folder = Folder::new();
    let command = folder.command_as("hardware", &format!("vkQueueSubmit 6 9999 {DEVICE_LOST}"), VIEW);
    assert_eq!(Window::start(&folder, command, "1").exit_code(), Some(1));
    let said = folder.read("errors.txt");
    assert!(warnings(&said).len() <= 2 && said.contains("--restore"), "{said}");
    assert_eq!(folder.json("info config/mandelscope/last-scene.toml")["span"], "1e-30");
}

#[test]
fn with_no_vulkan_driver_the_window_says_what_to_install() {
    let folder = Folder::new();
    let mut command = folder.command("");
    command.env("VK_ICD_FILENAMES", "none").env("VK_DRIVER_FILES", "none");
    assert_eq!(Window::start(&folder, command, "1").exit_code(), Some(1));
    let said = folder.read("errors.txt");
    assert!(warnings(&said).is_empty() && said.contains("mesa-vulkan-drivers") && said.contains("OpenGL"), "{said}");
}

#[test]
fn auto_says_which_back_end_it_chose_and_why() {
    let folder = Folder::new();
    let said = |traits: &str, words: &str| text(&folder.command_as(traits, "", words).output().unwrap().stderr);
    assert!(said("hardware", "render --size 16x16 -o a.png").contains("on the CPU, since the job is too short"));
    // Either may win a race; but a software adapter is never entered.
    let long = "render --re -0.75 --im 0.0001 --span 1e-9 --iterations 40000 --size 640x360 -o a.png";
    assert!(said("hardware", long).contains(", since it is faster here than the "));
    assert!(said("", long).contains(" on the CPU, limit"));
}

#[test]
fn shards_keep_to_one_back_end_and_equal_a_single_render_there() {
    for backend in ["gpu", "cpu"] {
        let folder = Folder::new();
        let run = |words: &str| {
            let output = folder
                .command_as("hardware", "", &format!("render {VIEW} --size 90x200 --antialias 3 {words}"))
                .output();
            text(&output.unwrap().stderr)
        };
        // So small a job goes to the CPU, unless an earlier part has found otherwise.
        if backend == "gpu" {
            std::fs::create_dir(folder.path("parts")).unwrap();
            folder.write("parts/backend.txt", "gpu\n");
        }
        for index in 1..=2 {
            assert_eq!(run(&format!("--shard {index}/2 -o parts")).contains("on the CPU"), backend == "cpu");
        }
        assert_eq!(folder.read("parts/backend.txt").trim(), backend);
        folder.output("merge parts -o merged.png");
        run(&format!("--backend {backend} -o whole.png"));
        assert!(Picture::read(&folder.path("merged.png")).pixels == Picture::read(&folder.path("whole.png")).pixels);
    }
}

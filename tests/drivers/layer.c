// A Vulkan layer that changes what a driver says of itself, and makes its calls fail as real ones do.
//
//   AS_HARDWARE=1   The adapter is a discrete GPU.
//   WITHOUT_F64=1   It has no f64.
//   FAULT="CALL FIRST LAST RESULT"
//                   Calls FIRST to LAST of that function, counted from 1, return this VkResult. A device that was
//                   lost stays lost, and a shader that was refused is refused again.
//   FAULT_LOG=FILE  Gets a line for each fault, so that a test knows that it struck.
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_layer.h>

// The rest of the chain. One driver is in use, so every instance and device has the same functions.
static PFN_vkGetInstanceProcAddr below_instance;
static PFN_vkGetDeviceProcAddr below_device;

struct hook {
    const char *name;
    PFN_vkVoidFunction own;
    bool is_of_device;
    PFN_vkVoidFunction below;
};

static struct hook *hook_named(const char *name);
#define BELOW(name) ((PFN_##name)hook_named(#name)->below)

// A device and its queues start with the same pointer.
#define OWNER(handle) (*(void **)(handle))
static void *_Atomic lost_owner;

static _Thread_local unsigned long latest_shader;
static _Atomic unsigned long refused_shader;

// What this call must return in place of its own result, or VK_SUCCESS.
static VkResult fault(const char *call, void *owner) {
    static atomic_long calls;
    const char *wanted = getenv("FAULT");
    char name[64];
    long first, last;
    int result;
    if (owner && owner == lost_owner) return VK_ERROR_DEVICE_LOST;
    if (!wanted || sscanf(wanted, "%63s %ld %ld %d", name, &first, &last, &result) != 4) return VK_SUCCESS;
    if (strcmp(name, call) != 0) return VK_SUCCESS;
    long number = ++calls;
    if (number < first || number > last) return VK_SUCCESS;

    if (result == VK_ERROR_DEVICE_LOST) lost_owner = owner;
    FILE *log = getenv("FAULT_LOG") ? fopen(getenv("FAULT_LOG"), "a") : NULL;
    if (log) {
        fprintf(log, "%s %ld\n", call, number);
        fclose(log);
    }
    return result;
}

static void get_properties(VkPhysicalDevice adapter, VkPhysicalDeviceProperties *properties) {
    BELOW(vkGetPhysicalDeviceProperties)(adapter, properties);
    if (getenv("AS_HARDWARE")) properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
}

static void get_features(VkPhysicalDevice adapter, VkPhysicalDeviceFeatures2 *chain) {
    BELOW(vkGetPhysicalDeviceFeatures2)(adapter, chain);
    if (getenv("WITHOUT_F64")) chain->features.shaderFloat64 = VK_FALSE;
}

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *batches, VkFence fence) {
    VkResult result = fault("vkQueueSubmit", OWNER(queue));
    return result ? result : BELOW(vkQueueSubmit)(queue, count, batches, fence);
}

static VkResult wait(VkDevice device, const VkSemaphoreWaitInfo *awaited, uint64_t nanoseconds) {
    VkResult result = fault("vkWaitSemaphores", OWNER(device));
    return result ? result : BELOW(vkWaitSemaphores)(device, awaited, nanoseconds);
}

static VkResult allocate(VkDevice device, const VkMemoryAllocateInfo *wanted, const VkAllocationCallbacks *allocator,
                         VkDeviceMemory *memory) {
    VkResult result = fault("vkAllocateMemory", NULL);
    return result ? result : BELOW(vkAllocateMemory)(device, wanted, allocator, memory);
}

static VkResult create_buffer(VkDevice device, const VkBufferCreateInfo *wanted, const VkAllocationCallbacks *allocator,
                              VkBuffer *buffer) {
    VkResult result = fault("vkCreateBuffer", OWNER(device));
    return result ? result : BELOW(vkCreateBuffer)(device, wanted, allocator, buffer);
}

static VkResult create_shader(VkDevice device, const VkShaderModuleCreateInfo *wanted,
                              const VkAllocationCallbacks *allocator, VkShaderModule *shader) {
    latest_shader = 1;
    for (size_t word = 0; word < wanted->codeSize / 4; word++) latest_shader = 31 * latest_shader + wanted->pCode[word];
    return BELOW(vkCreateShaderModule)(device, wanted, allocator, shader);
}

static VkResult compile(VkDevice device, VkPipelineCache cache, uint32_t count, const VkComputePipelineCreateInfo *wanted,
                        const VkAllocationCallbacks *allocator, VkPipeline *pipelines) {
    if (fault("vkCreateComputePipelines", NULL)) refused_shader = latest_shader;
    if (latest_shader != refused_shader)
        return BELOW(vkCreateComputePipelines)(device, cache, count, wanted, allocator, pipelines);
    memset(pipelines, 0, count * sizeof *pipelines);
    return VK_ERROR_UNKNOWN;
}

static VkResult acquire(VkDevice device, VkSwapchainKHR swapchain, uint64_t nanoseconds, VkSemaphore semaphore,
                        VkFence fence, uint32_t *image) {
    VkResult result = fault("vkAcquireNextImageKHR", OWNER(device));
    if (result < 0) return result;
    // A suboptimal swapchain still gives an image.
    VkResult own = BELOW(vkAcquireNextImageKHR)(device, swapchain, nanoseconds, semaphore, fence, image);
    return own ? own : result;
}

static VkResult present(VkQueue queue, const VkPresentInfoKHR *frame) {
    VkResult result = fault("vkQueuePresentKHR", OWNER(queue));
    return result ? result : BELOW(vkQueuePresentKHR)(queue, frame);
}

// Swapchains are logged, so that a test can see the window make a new one.
static VkResult create_swapchain(VkDevice device, const VkSwapchainCreateInfoKHR *wanted,
                                 const VkAllocationCallbacks *allocator, VkSwapchainKHR *swapchain) {
    FILE *log = getenv("FAULT_LOG") ? fopen(getenv("FAULT_LOG"), "a") : NULL;
    if (log) {
        fputs("swapchain\n", log);
        fclose(log);
    }
    return BELOW(vkCreateSwapchainKHR)(device, wanted, allocator, swapchain);
}

static void destroy_device(VkDevice device, const VkAllocationCallbacks *allocator) {
    if (device && OWNER(device) == lost_owner) lost_owner = NULL;
    BELOW(vkDestroyDevice)(device, allocator);
}

static VkResult create_instance(const VkInstanceCreateInfo *, const VkAllocationCallbacks *, VkInstance *);
static VkResult create_device(VkPhysicalDevice, const VkDeviceCreateInfo *, const VkAllocationCallbacks *, VkDevice *);
PFN_vkVoidFunction find_for_device(VkDevice, const char *);

#define HOOK(name, own, is_of_device) {#name, (PFN_vkVoidFunction)own, is_of_device, NULL}
static struct hook hooks[] = {
    HOOK(vkCreateInstance, create_instance, false),
    HOOK(vkCreateDevice, create_device, false),
    HOOK(vkGetPhysicalDeviceProperties, get_properties, false),
    HOOK(vkGetPhysicalDeviceFeatures2, get_features, false),
    HOOK(vkGetPhysicalDeviceFeatures2KHR, get_features, false),
    HOOK(vkGetDeviceProcAddr, find_for_device, true),
    HOOK(vkDestroyDevice, destroy_device, true),
    HOOK(vkQueueSubmit, submit, true),
    HOOK(vkWaitSemaphores, wait, true),
    HOOK(vkAllocateMemory, allocate, true),
    HOOK(vkCreateBuffer, create_buffer, true),
    HOOK(vkCreateShaderModule, create_shader, true),
    HOOK(vkCreateComputePipelines, compile, true),
    HOOK(vkAcquireNextImageKHR, acquire, true),
    HOOK(vkQueuePresentKHR, present, true),
    HOOK(vkCreateSwapchainKHR, create_swapchain, true),
    {NULL, NULL, false, NULL},
};

static struct hook *hook_named(const char *name) {
    for (struct hook *hook = hooks; hook->name; hook++)
        if (strcmp(hook->name, name) == 0) return hook;
    return NULL;
}

// The loader's entry in a chain of structures that leads to the next layer. Both kinds start alike.
static void *link_in(const void *chain, VkStructureType type) {
    const VkLayerInstanceCreateInfo *entry = chain;
    while (entry->sType != type || entry->function != VK_LAYER_LINK_INFO) entry = entry->pNext;
    return (void *)entry;
}

static VkResult create_instance(const VkInstanceCreateInfo *wanted, const VkAllocationCallbacks *allocator,
                                VkInstance *instance) {
    VkLayerInstanceCreateInfo *link = link_in(wanted->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
    below_instance = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    VkResult result = ((PFN_vkCreateInstance)below_instance(NULL, "vkCreateInstance"))(wanted, allocator, instance);
    for (struct hook *hook = hooks; hook->name && result == VK_SUCCESS; hook++)
        if (!hook->is_of_device) hook->below = below_instance(*instance, hook->name);
    return result;
}

static VkResult create_device(VkPhysicalDevice adapter, const VkDeviceCreateInfo *wanted,
                              const VkAllocationCallbacks *allocator, VkDevice *device) {
    VkLayerDeviceCreateInfo *link = link_in(wanted->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
    below_device = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    VkResult result = BELOW(vkCreateDevice)(adapter, wanted, allocator, device);
    for (struct hook *hook = hooks; hook->name && result == VK_SUCCESS; hook++) {
        PFN_vkVoidFunction below = hook->is_of_device ? below_device(*device, hook->name) : NULL;
        if (below) hook->below = below;
    }
    return result;
}

PFN_vkVoidFunction find_for_device(VkDevice device, const char *name) {
    struct hook *hook = hook_named(name);
    return hook && hook->is_of_device ? hook->own : below_device(device, name);
}

PFN_vkVoidFunction find_for_instance(VkInstance instance, const char *name) {
    struct hook *hook = hook_named(name);
    if (strcmp(name, "vkGetInstanceProcAddr") == 0) return (PFN_vkVoidFunction)find_for_instance;
    if (hook) return hook->own;
    return below_instance ? below_instance(instance, name) : NULL;
}

// How many samples each pixel is worth. `src/color/antialias.rs` is the twin.

#import shared/cells

// The most samples, in x.
@group(0) @binding(0) var<uniform> most: vec4<u32>;
@group(0) @binding(1) var centers: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> wanted: array<u32>;
// The most that any pixel of each cell wants.
@group(0) @binding(3) var<storage, read_write> cell_wants: array<atomic<u32>>;

@compute @workgroup_size(CELL_WIDTH, CELL_HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(workgroup_id) cell: vec3<u32>, @builtin(num_workgroups) all: vec3<u32>) {
    let size = textureDimensions(centers);
    if any(id.xy >= size) {
        return;
    }
    let first = vec2<i32>(id.xy / BLOCK * BLOCK);
    let last = min(first + i32(BLOCK), vec2<i32>(size)) - 1;
    let place = max(min(vec2<i32>(id.xy), last - 1), first + 1);
    let middle = textureLoad(centers, place, 0);
    var sum = vec4(0.0);
    var squares = vec4(0.0);
    var across = vec4(0.0);
    var down = vec4(0.0);
    #repeat i 9
    {
        let way = vec2($i % 3 - 1, $i / 3 - 1);
        let color = (textureLoad(centers, min(place + way, last), 0) - middle) * 255.0;
        sum += color;
        squares += color * color;
        across += color * f32(way.x);
        down += color * f32(way.y);
    }
    #end
    let residue = squares - sum * sum / 9.0 - (across * across + down * down) / 6.0;
    let scatter = sqrt(max(dot(residue, vec4(1.0)), 0.0) / 18.0);
    let count = select(clamp(u32(f32(most.x) * scatter / f32(ROUGHEST) + 0.5), 1u, most.x), most.x, any(last - first < vec2(2)));
    wanted[id.y * size.x + id.x] = count;
    if count > 1u {
        atomicMax(&cell_wants[cell.y * all.x + cell.x], count);
    }
}

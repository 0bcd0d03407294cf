// The colours of a script whose orbit the kernels for a power have followed.

#import shared/script

fn painted(point: Complex, state: Complex, count: V) -> array<V, 4> {
    load_uniforms();
    var held: array<V, HELD + 1>;
    {
        #import BEGIN
        #repeat i HELD
        held[$i] = outputs[CARRIED + $i];
        #end
    }
    #import FINISH
    return results_of(outputs).color;
}

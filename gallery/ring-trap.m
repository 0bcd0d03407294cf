// How near each orbit comes to a circle and to the axes.
fractal {
  orbit [<-3.45,-1.35>,<-0.75,1.35>] [real ring,real cross] {
    begin {
      ring = 10;
      cross = 10;
    }
    loop [0, 120] (|x| > 8) {
      x = x * x + w;
      ring = min(ring, abs(|x| - 0.5));
      cross = min(cross, min(abs(re(x)), abs(im(x))));
    }
  }
  color [#080A18] {
    rule (ring < 10) [1] { exp(-5 * ring), 0.1, 0.3, 0.6 }
    rule (ring < 10) [1] { exp(-40 * ring), 1, 0.8, 0.35 }
    rule (cross < 10) [0.7] { exp(-250 * cross), 0.85, 0.97, 1 }
  }
}

// Integrates the benchmark's seeds with Boost.odeint, and measures the core's FMA peak.
//
//   odeint peak                        prints multiply-adds a second
//   odeint time|truth SYSTEM DURATION  reads one start (x, p, J) a line; prints the seconds
//                                      a trajectory took, then one end point a line
// With a DURATION of 0, each line ends with its own.
#include <algorithm>
#include <array>
#include <boost/numeric/odeint.hpp>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <string>
#include <vector>

template <class T> struct Pendulum {
  using State = std::array<T, 5>;
  T limit;
  void operator()(const State &z, State &rate, T) const {
    const T g = 9.8, b = 0.1, s = std::sin(z[0]), c = std::cos(z[0]), u = std::clamp(-z[3] / 2, -limit, limit);
    rate = {-z[1], -(g * s - b * z[1] + u), 2 * s + z[3] * g * c, 2 * z[1] + z[2] - b * z[3], 2 - 2 * c + z[1] * z[1] + u * u};
  }
};

template <class T> struct CartPole {
  using State = std::array<T, 7>;
  void operator()(const State &z, State &rate, T) const {
    const T g = 9.8, pole = 0.2, total = 1.2, v = z[0], w = z[2], s = std::sin(z[1]), c = std::cos(z[1]);
    const T inverse = 1 / (1 + pole * s * s), massSlope = 2 * pole * s * c, u = -(z[3] - z[5] * c) * inverse / 2;
    const T cart = (u + pole * s * (w * w - g * c)) * inverse, swing = (-u * c - pole * w * w * s * c + total * g * s) * inverse;
    const T cartSlope = pole * (c * (w * w - g * c) + g * s * s) - cart * massSlope;
    const T swingSlope = u * s - pole * w * w * (c * c - s * s) + total * g * c - swing * massSlope;
    rate = {-cart, -w, -swing, 2 * v, 2 * s + (z[3] * cartSlope + z[5] * swingSlope) * inverse,
            2 * w + z[4] + 2 * pole * s * w * (z[3] - z[5] * c) * inverse, 2 - 2 * c + w * w + v * v + u * u};
  }
};

static double cpuSeconds() { return double(std::clock()) / CLOCKS_PER_SEC; }

template <class T, class System> void run(System system, T duration, T tolerance, int repeats) {
  using namespace boost::numeric::odeint;
  using State = typename System::State;
  std::vector<State> starts, ends;
  std::vector<T> durations;
  for (State z;; starts.push_back(z)) {
    double number;
    if (!std::all_of(z.begin(), z.end(), [&](T &v) { return std::scanf("%lf", &number) == 1 && (v = number, true); })) break;
    durations.push_back(duration == 0 && std::scanf("%lf", &number) == 1 ? number : duration);
  }
  double best = INFINITY;
  for (int repeat = 0; repeat < repeats; repeat++) {
    ends = starts;
    const double began = cpuSeconds();
    for (size_t i = 0; i < ends.size(); i++)
      integrate_adaptive(make_controlled(tolerance / 30, tolerance, runge_kutta_fehlberg78<State, T>()), system, ends[i], T(0), durations[i], T(0.01));
    best = std::min(best, (cpuSeconds() - began) / starts.size());
  }
  std::printf("%g\n", best);
  for (const State &z : ends) {
    for (T v : z) std::printf("%.17g ", double(v));
    std::printf("\n");
  }
}

template <class T> void choose(const std::string &system, T duration, T tolerance, int repeats) {
  if (system == "cartpole") run(CartPole<T>{}, duration, tolerance, repeats);
  else run(Pendulum<T>{system == "pendulum" ? T(INFINITY) : T(2)}, duration, tolerance, repeats);
}

static double peak() {
  typedef double Lanes __attribute__((vector_size(64)));
  constexpr long chains = 12, rounds = 20000000;
  volatile double seed = 0.5;
  double best = 0;
  for (int repeat = 0; repeat < 5; repeat++) {
    Lanes sums[chains], half = Lanes{} + seed;
    for (long c = 0; c < chains; c++) sums[c] = half + double(c);
    const double began = cpuSeconds();
    for (long i = 0; i < rounds; i++)
      for (Lanes &sum : sums) sum = sum * half + half;
    for (Lanes &sum : sums) half += sum;
    for (int l = 0; l < 8; l++) seed = seed + 1e-30 * half[l];
    best = std::max(best, 8.0 * chains * rounds / (cpuSeconds() - began));
  }
  return best;
}

int main(int count, char **arguments) {
  const std::string mode = count > 1 ? arguments[1] : "";
  if (mode == "peak") std::printf("%g\n", peak());
  else if (mode == "time" && count == 4) choose<double>(arguments[2], std::stod(arguments[3]), 3e-14, 3);
  else if (mode == "truth" && count == 4) choose<long double>(arguments[2], std::stod(arguments[3]), 1e-19L, 1);
  else return 2;
}

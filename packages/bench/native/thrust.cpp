// The benchmark's jobs on native Thrust.
#include <thrust/binary_search.h>
#include <thrust/copy.h>
#include <thrust/extrema.h>
#include <thrust/gather.h>
#include <thrust/inner_product.h>
#include <thrust/merge.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/set_operations.h>
#include <thrust/sort.h>
#include <thrust/system/cpp/execution_policy.h>
#include <thrust/system/tbb/execution_policy.h>
#include <thrust/transform.h>
#include <thrust/unique.h>

#include <cmath>

#include "harness.h"

#if defined(__GLIBC__) && defined(__x86_64__)
// Impel's Math functions are SIMD. glibc has such versions too, but declares them only under -ffast-math.
extern "C" {
__attribute__((simd("notinbranch"))) float expf(float) noexcept;
__attribute__((simd("notinbranch"))) float logf(float) noexcept;
__attribute__((simd("notinbranch"))) float sinf(float) noexcept;
}
#endif

struct Point {
  float x, y, z;
};

template <class T, class System, class... Compare> Task sortKeys(System on, Compare... compare) {
  auto keys = array<T>("keys");
  return sorting([=] { thrust::stable_sort(on, keys.first, keys.last, compare...); });
}

// The key is every bit but the sign.
template <class System> Task sortByMagnitudeKey(System on) {
  static std::vector<u32> keys;
  auto bits = array<u32>("keys");
  keys.resize(bits.last - bits.first);
  return sorting([=] {
    thrust::transform(on, bits.first, bits.last, keys.data(), [](u32 word) { return word & 0x7fffffff; });
    thrust::stable_sort_by_key(on, keys.data(), keys.data() + keys.size(), bits.first);
  });
}

// Each field is a column, as in Impel.
template <class System> Task sortColumns(System on) {
  static std::vector<u32> order;
  static std::vector<float> before;
  auto x = array<float>("x"), y = array<float>("y"), z = array<float>("z");
  size_t n = z.last - z.first;
  order.resize(n);
  before.resize(n);
  return sorting([=] {
    thrust::sequence(on, order.data(), order.data() + n);
    thrust::stable_sort_by_key(on, z.first, z.last, order.data());
    for (auto column : {x, y}) {
      thrust::copy(on, column.first, column.last, before.data());
      thrust::gather(on, order.data(), order.data() + n, before.data(), column.first);
    }
  });
}

template <class System> Task sortPoints(System on, bool byKey) {
  static std::vector<Point> points;
  static std::vector<float> keys;
  auto x = array<float>("x"), y = array<float>("y"), z = array<float>("z");
  points.resize(x.last - x.first);
  keys.resize(points.size());
  Task task = sorting([=] {
    Point *first = points.data(), *last = first + points.size();
    if (!byKey) return thrust::stable_sort(on, first, last, [](Point a, Point b) { return a.z < b.z; });
    thrust::transform(on, first, last, keys.data(), [](Point point) { return point.z; });
    thrust::stable_sort_by_key(on, keys.data(), keys.data() + keys.size(), first);
  });
  task.before = [=, restore = task.before] {
    restore();
    for (size_t i = 0; i < points.size(); i++) points[i] = {x.first[i], y.first[i], z.first[i]};
  };
  task.after = [=] {
    for (size_t i = 0; i < points.size(); i++) x.first[i] = points[i].x, y.first[i] = points[i].y, z.first[i] = points[i].z;
  };
  return task;
}

template <class System> Task sortTask(System on, const std::string &job) {
  if (job == "sort f32") return sortKeys<float>(on);
  if (job.rfind("sort f64", 0) == 0) return sortKeys<double>(on);
  if (job == "sort u8") return sortKeys<std::uint8_t>(on);
  if (job == "sort i16") return sortKeys<std::int16_t>(on);
  if (job == "sort by magnitude: key") return sortByMagnitudeKey(on);
  if (job == "sort by magnitude: comparator") return sortKeys<float>(on, [](float a, float b) { return std::fabs(a) < std::fabs(b); });
  if (job == "sort, opaque comparator") return sortKeys<std::int32_t>(on, [](int a, int b) { return (a ^ b) & 1 ? (a & 1) < (b & 1) : a < b; });
  if (job == "sort structs: comparator") return sortPoints(on, false);
  if (job == "sort structs: key") return sortPoints(on, true);
  if (job == "sort structs: positions") return sortColumns(on);
  if (job != "sort pairs") return sortKeys<u32>(on);
  auto keys = array<u32>("keys"), values = array<u32>("values");
  return sorting([=] { thrust::stable_sort_by_key(on, keys.first, keys.last, values.first); });
}

template <class System> Task floatTask(System on, const std::string &job) {
  auto x = array<float>("x");
  if (job == "sum") return {[=] { return Results{thrust::reduce(on, x.first, x.last)}; }};
  if (job == "minmax") return {[=] {
    auto found = thrust::minmax_element(on, x.first, x.last);
    return Results{double(found.first - x.first), double(found.second - x.first)};
  }};
  float *y = arrays.count("y") ? array<float>("y").first : nullptr;
  if (job == "dot") return {[=] { return Results{thrust::inner_product(on, x.first, x.last, y, 0.0f)}; }};
  float *out = array<float>("out").first;
  auto count = [=](float *end) { return Results{double(end - out)}; };
  if (job == "saxpy") return {[=] { return count(thrust::transform(on, x.first, x.last, y, out, [](float a, float b) { return 2.5f * a + b; })); }};
  if (job == "copyIf") return {[=] { return count(thrust::copy_if(on, x.first, x.last, out, [](float v) { return v > 0.5f; })); }};
  return {[=] { return count(thrust::transform(on, x.first, x.last, out, [](float v) { return expf(-v * v) * sinf(8 * v) + logf(1 + v) * std::sqrt(v); })); }};
}

template <class System> Task integerTask(System on, const std::string &job) {
  auto a = array<u32>("a");
  u32 *out = array<u32>("out").first;
  auto count = [=](u32 *end) { return Results{double(end - out)}; };
  if (job == "scan") return {[=] { return count(thrust::inclusive_scan(on, a.first, a.last, out)); }};
  if (job == "unique") return {[=] { return count(thrust::unique_copy(on, a.first, a.last, out)); }};
  auto b = array<u32>("b");
  if (job == "merge") return {[=] { return count(thrust::merge(on, a.first, a.last, b.first, b.last, out)); }};
  if (job == "setIntersection") return {[=] { return count(thrust::set_intersection(on, a.first, a.last, b.first, b.last, out)); }};
  if (job == "lowerBoundEach") return {[=] { return count(thrust::lower_bound(on, a.first, a.last, b.first, b.last, out)); }};
  u32 *totals = array<u32>("totals").first;
  return {[=] { return count(thrust::reduce_by_key(on, a.first, a.last, b.first, out, totals).first); }};
}

template <class System> Task taskOn(System on, const std::string &job) {
  return job.rfind("sort", 0) == 0 ? sortTask(on, job) : arrays.count("x") ? floatTask(on, job) : integerTask(on, job);
}

int main() {
  serve(THRUST_MAJOR_VERSION, THRUST_MINOR_VERSION, THRUST_SUBMINOR_VERSION, [](const std::string &system, const std::string &job) {
    return system == "tbb" ? taskOn(thrust::tbb::par, job) : taskOn(thrust::cpp::par, job);
  });
}

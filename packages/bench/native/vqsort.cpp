// The benchmark's sorts on Highway's vqsort.
#include <hwy/contrib/sort/vqsort.h>
#include <hwy/highway.h>

#include "harness.h"

const hwy::Sorter sorter;
std::vector<std::uint64_t> packed;

template <class T> Task sortKeys() {
  auto keys = array<T>("keys");
  return sorting([=] { sorter(keys.first, keys.last - keys.first, hwy::SortAscending()); });
}

// vqsort is not stable, so each key goes above a word that ascends with its position.
template <class Key, class Low> void sortPacked(size_t n, Key key, Low low) {
  packed.resize(n);
  for (size_t i = 0; i < n; i++) packed[i] = std::uint64_t(key(i)) << 32 | low(i);
  sorter(packed.data(), n, hwy::SortAscending());
}

// The job's values ascend.
Task sortPairs() {
  auto keys = array<u32>("keys"), values = array<u32>("values");
  size_t n = keys.last - keys.first;
  return sorting([=] {
    sortPacked(n, [=](size_t i) { return keys.first[i]; }, [=](size_t i) { return values.first[i]; });
    for (size_t i = 0; i < n; i++) keys.first[i] = packed[i] >> 32, values.first[i] = packed[i];
  });
}

template <class T, class Word> Task argsort(Word word) {
  auto keys = array<T>("keys");
  u32 *order = array<u32>("order").first;
  size_t n = keys.last - keys.first;
  return {[=] {
    sortPacked(n, [=](size_t i) { return word(keys.first[i]); }, [](size_t i) { return i; });
    std::copy(packed.begin(), packed.end(), order);
    return Results{double(n)};
  }};
}

Task taskFor(const std::string &, const std::string &job) {
  if (job == "argsort") return argsort<std::int32_t>([](std::int32_t bits) { return u32(bits ^ (bits >> 31 | INT32_MIN)); });
  if (job == "argsort u16") return argsort<std::uint16_t>([](u32 key) { return key; });
  if (job == "sort pairs") return sortPairs();
  if (job == "sort i16") return sortKeys<std::int16_t>();
  if (job == "sort f32") return sortKeys<float>();
  return job.rfind("sort f64", 0) == 0 ? sortKeys<double>() : sortKeys<u32>();
}

int main() { serve(HWY_MAJOR, HWY_MINOR, HWY_PATCH, taskFor); }

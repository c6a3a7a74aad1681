// What the native contenders share. A program reads commands from standard input, one on each line, and answers each:
//   load NAME FILE   reads an array from a file          run SYSTEM TIMES JOB   gives the milliseconds, then the results
//   save NAME FILE   writes an array to a file           clear                  forgets all arrays
#pragma once
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

using u32 = std::uint32_t;
using Results = std::vector<double>;

template <class T> struct Span {
  T *first, *last;
};

std::map<std::string, std::vector<char>> arrays, originals;

template <class T> Span<T> array(const std::string &name) {
  auto &bytes = arrays.at(name);
  return {reinterpret_cast<T *>(bytes.data()), reinterpret_cast<T *>(bytes.data() + bytes.size())};
}

// `before` and `after` are not timed.
struct Task {
  std::function<Results()> run;
  std::function<void()> before = [] {}, after = [] {};
};

template <class Work> Task sorting(Work work) {
  return {[=] { work(); return Results{}; }, [] { for (auto &[name, bytes] : originals) std::copy(bytes.begin(), bytes.end(), arrays[name].begin()); }};
}

void run(const Task &task, int times) {
  std::chrono::duration<double, std::milli> total{};
  Results results;
  for (int k = 0; k < times; k++) {
    task.before();
    auto start = std::chrono::steady_clock::now();
    results = task.run();
    total += std::chrono::steady_clock::now() - start;
  }
  task.after();
  std::cout << total.count();
  for (double result : results) std::cout << ' ' << result;
}

// Prints the library's version, and then answers commands until the input ends.
void serve(int major, int minor, int patch, Task (*taskFor)(const std::string &system, const std::string &job)) {
#ifdef __GLIBC__
  // Impel pools its scratch memory. Freed memory is kept here too, so that a call pays for no page faults.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
  std::cout.precision(17);
  std::cout << major << '.' << minor << '.' << patch << std::endl;
  for (std::string command, name, rest; std::cin >> command; std::cout << std::endl) {
    int times = 0;
    if (command == "clear") {
      arrays.clear();
      originals.clear();
      continue;
    }
    std::cin >> name;
    if (command == "run") std::cin >> times;
    std::getline(std::cin >> std::ws, rest);
    if (command == "load") {
      std::ifstream file(rest, std::ios::binary | std::ios::ate);
      auto &bytes = arrays[name] = std::vector<char>(file.tellg());
      file.seekg(0).read(bytes.data(), bytes.size());
      originals[name] = bytes;
    } else if (command == "save") std::ofstream(rest, std::ios::binary).write(arrays.at(name).data(), arrays.at(name).size());
    else run(taskFor(name, rest), times);
  }
}

// Keeps rendering apart from what the main thread does to a running plugin.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

namespace timbrel {

// A real-time render only ever tries to enter, so it never waits.
class Gate {
 public:
  bool try_lock() { return !taken.exchange(true, std::memory_order_acquire); }
  void lock() {
    while (!try_lock()) std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  void unlock() { taken.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> taken{false};
};

}  // namespace timbrel

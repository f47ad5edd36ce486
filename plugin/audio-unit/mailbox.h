// Holds the values that a host has set, until the plugin can take them.
#pragma once

#include <clap/clap.h>

#include <atomic>
#include <cstdint>
#include <map>
#include <vector>

namespace timbrel {

// Any thread may post, and one at a time may collect. Only `add` allocates.
class Mailbox {
 public:
  // Every parameter has to be added before the first post.
  void add(const clap_param_info_t &info) {
    slots[info.id].cookie = info.cookie;
    events.reserve(slots.size());
  }

  void post(clap_id id, float value) {
    const auto found = slots.find(id);
    if (found == slots.end()) return;
    found->second.value = value;
    found->second.is_new = true;
    has_post = true;
  }

  bool isEmpty() const { return !has_post; }

  // Gives the latest value of each parameter that was posted since the last call.
  const std::vector<clap_event_param_value_t> &collect() {
    events.clear();
    if (!has_post.exchange(false)) return events;
    const clap_event_header_t header{sizeof(clap_event_param_value_t), 0, CLAP_CORE_EVENT_SPACE_ID,
                                     CLAP_EVENT_PARAM_VALUE, 0};
    for (auto &[id, slot] : slots) {
      if (slot.is_new.exchange(false)) {
        events.push_back({header, id, slot.cookie, -1, -1, -1, -1, slot.value.load()});
      }
    }
    return events;
  }

 private:
  struct Slot {
    void *cookie = nullptr;
    std::atomic<float> value{0};
    std::atomic<bool> is_new{false};
  };

  std::map<clap_id, Slot> slots;
  std::vector<clap_event_param_value_t> events;
  std::atomic<bool> has_post{false};
};

}  // namespace timbrel

// The plugin's mono and stereo layouts, as an Audio Unit's pairs of channel counts.
#pragma once

#include <AudioToolbox/AudioUnitProperties.h>
#include <clap/clap.h>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace timbrel {

class Layouts {
 public:
  // The channels of the main input and the main output. The instrument has 0 inputs.
  std::vector<AUChannelInfo> pairs;

  explicit Layouts(const clap_plugin_t *plugin)
      : plugin(plugin),
        extension(static_cast<const clap_plugin_audio_ports_config_t *>(
            plugin->get_extension(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG))) {
    clap_audio_ports_config_t layout{};
    for (uint32_t n = 0; n < extension->count(plugin) && extension->get(plugin, n, &layout); ++n) {
      ids.push_back(layout.id);
      pairs.push_back({static_cast<SInt16>(layout.main_input_channel_count),
                       static_cast<SInt16>(layout.main_output_channel_count)});
    }
  }

  // Whether any layout has this many channels on that side.
  bool has(bool is_input, int64_t channels) const {
    return std::any_of(pairs.begin(), pairs.end(), [&](const AUChannelInfo &pair) {
      return (is_input ? pair.inChannels : pair.outChannels) == channels;
    });
  }

  // Returns false if there is no such layout. The plugin must not be active.
  bool select(int64_t inputs, int64_t outputs) const {
    for (size_t n = 0; n < pairs.size(); ++n) {
      if (pairs[n].inChannels == inputs && pairs[n].outChannels == outputs) {
        return extension->select(plugin, ids[n]);
      }
    }
    return false;
  }

 private:
  const clap_plugin_t *plugin;
  const clap_plugin_audio_ports_config_t *extension;
  std::vector<clap_id> ids;
};

}  // namespace timbrel

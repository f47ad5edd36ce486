// Timbrel's Audio Unit: clap-wrapper's, with what that leaves out.
//
// xtask puts this folder's headers in a copy of the crate, makes this class a friend of its base, and
// has the factories build it. The edits are in xtask/src/bundle/apple/wrapper.rs.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "detail/auv2/auv2_base_classes.h"
#include "gate.h"
#include "layouts.h"
#include "mailbox.h"

namespace timbrel {

class Unit : public free_audio::auv2_wrapper::WrapAsAUV2 {
  using Clock = std::chrono::steady_clock;
  using Events = std::vector<clap_event_param_value_t>;

 public:
  Unit(AUV2_Type type, const std::string &name, const std::string &id, int index,
       AudioComponentInstance instance)
      : WrapAsAUV2(type, name, id, index, instance), layouts(clap()) {
    for (const auto &[key, parameter] : _parametertree) {
      mailbox.add(parameter->info());
      if (parameter->info().flags & CLAP_PARAM_IS_BYPASS) bypass = key;
    }
  }

  // The timer must not call `onIdle` once this class's members are gone.
  ~Unit() override { _os_attached.off(); }

  // Layouts.

  UInt32 SupportedNumChannels(const AUChannelInfo **pairs) override {
    if (pairs) *pairs = layouts.pairs.data();
    return static_cast<UInt32>(layouts.pairs.size());
  }

  // A drum's output takes the same counts as the main one. Connecting another unit sets a format
  // too, even on a unit that is initialised.
  bool ValidFormat(AudioUnitScope scope, AudioUnitElement element,
                   const AudioStreamBasicDescription &format) override {
    if (IsInitialized() &&
        format.mChannelsPerFrame != GetStreamFormat(scope, element).mChannelsPerFrame) {
      return false;
    }
    return AUBase::ValidFormat(scope, element, format) &&
           layouts.has(scope == kAudioUnitScope_Input, format.mChannelsPerFrame);
  }

  // The lists of channels are sized in `Initialize`.
  bool StreamFormatWritable(AudioUnitScope, AudioUnitElement) override { return !IsInitialized(); }

  // Starting and stopping.

  OSStatus Initialize() override {
    const std::lock_guard<Gate> inside(gate);
    const UInt32 inputs = Inputs().GetNumberOfElements() > 0 ? Input(0).NumberChannels() : 0;
    if (!layouts.select(inputs, Output(0).NumberChannels())) return kAudioUnitErr_FormatNotSupported;
    flush();
    wants_restart = false;
    const OSStatus status = WrapAsAUV2::Initialize();
    restartIfWanted();
    has_new_timing = true;
    return status;
  }

  // The base class would drop the host's MIDI output callback, which a host sets only once.
  void Cleanup() override {
    const std::lock_guard<Gate> inside(gate);
    const AUMIDIOutputCallbackStruct callback = _midioutput_hostcallback;
    WrapAsAUV2::Cleanup();
    _midioutput_hostcallback = callback;
  }

  // A host may call this during a render, so the next render does the work.
  OSStatus Reset(AudioUnitScope scope, AudioUnitElement element) override {
    wants_reset = true;
    return WrapAsAUV2::Reset(scope, element);
  }

  void restartPlugin() override { wants_restart = true; }
  void param_request_flush() override { wants_flush = true; }
  void latency_changed() override { has_new_timing = true; }

  // The main thread's timer calls this every 10 ms.
  void onIdle() override {
    WrapAsAUV2::onIdle();
    if ((wants_restart || (hasNewValues() && !isRendering())) && gate.try_lock()) {
      const std::lock_guard<Gate> inside(gate, std::adopt_lock);
      restartIfWanted();
      flush();
    }
    // A listener may call back into the unit, so the gate has to be open by now.
    if (has_new_timing.exchange(false)) {
      PropertyChanged(kAudioUnitProperty_Latency, kAudioUnitScope_Global, 0);
      PropertyChanged(kAudioUnitProperty_TailTime, kAudioUnitScope_Global, 0);
    }
  }

  // Playing.

  OSStatus Render(AudioUnitRenderActionFlags &flags, const AudioTimeStamp &time,
                  UInt32 frames) override {
    // A silent input does not make a silent output.
    flags &= ~static_cast<AudioUnitRenderActionFlags>(kAudioUnitRenderAction_OutputIsSilence);
    last_render = Clock::now();
    const bool may_wait = is_offline;
    if (may_wait) {
      gate.lock();
    } else if (!gate.try_lock()) {
      for (UInt32 bus = 0; bus < Outputs().GetNumberOfElements(); ++bus) {
        ausdk::AUBufferList::ZeroBuffer(Output(bus).PrepareBuffer(frames));
      }
      return noErr;
    }
    const std::lock_guard<Gate> inside(gate, std::adopt_lock);
    if (!_initialized) return kAudioUnitErr_Uninitialized;
    // A bounce must not depend on when the timer fires.
    if (may_wait) restartIfWanted();
    if (wants_reset.exchange(false)) _plugin->reset();
    is_delivering = hasNewValues();
    wants_flush = false;
    for (const clap_event_param_value_t &event : mailbox.collect()) {
      _processAdapter->addParameterEvent(_parametertree.at(event.param_id)->info(), event.value, 0);
    }
    // The base class skips a block that comes with any flag, and hands back the input's flags.
    AudioUnitRenderActionFlags none = 0;
    const OSStatus status = WrapAsAUV2::Render(none, time, frames);
    is_delivering = false;
    ++blocks;
    return status;
  }

  // A note-on with no velocity is a note-off. The base class would add it to its list of held
  // notes, which would then grow on the audio thread.
  OSStatus MIDIEvent(UInt32 status, UInt32 key, UInt32 velocity, UInt32 offset) override {
    const bool is_off = (status & 0xf0) == 0x90 && velocity == 0;
    return WrapAsAUV2::MIDIEvent(is_off ? status - 0x10 : status, key, velocity, offset);
  }

  // Only the audio thread schedules a value within a block. Any other value may come from any
  // thread, and before `Initialize`.
  OSStatus SetParameter(AudioUnitParameterID id, AudioUnitScope scope, AudioUnitElement element,
                        AudioUnitParameterValue value, UInt32 offset) override {
    if (scope != kAudioUnitScope_Global || (offset > 0 && IsInitialized())) {
      return WrapAsAUV2::SetParameter(id, scope, element, value, offset);
    }
    mailbox.post(id, value);
    return AUBase::SetParameter(id, scope, element, value, offset);
  }

  // State.

  OSStatus SaveState(CFPropertyListRef *state) override {
    settle();
    return WrapAsAUV2::SaveState(state);
  }

  // nice-plug refreshes the host's copy of the values at once only on the main thread.
  OSStatus RestoreState(CFPropertyListRef state) override {
    settle();
    const OSStatus status = WrapAsAUV2::RestoreState(state);
    if (!_plugin->is_main_thread()) param_rescan(CLAP_PARAM_RESCAN_VALUES);
    return status;
  }

  // Properties.

  bool SupportsTail() override { return true; }

  // The tail is endless while a key is held. A host would keep that, and bounce for a day.
  Float64 GetTailTime() override {
    const uint32_t frames = _plugin->_ext._tail->get(clap());
    if (frames != UINT32_MAX) tail = frames;
    return tail / Output(0).GetStreamFormat().mSampleRate;
  }

  OSStatus GetPropertyInfo(AudioUnitPropertyID id, AudioUnitScope scope, AudioUnitElement element,
                           UInt32 &size, bool &is_writable) override {
    if (!isSwitch(id, scope)) {
      return WrapAsAUV2::GetPropertyInfo(id, scope, element, size, is_writable);
    }
    size = sizeof(UInt32);
    is_writable = true;
    return noErr;
  }

  OSStatus GetProperty(AudioUnitPropertyID id, AudioUnitScope scope, AudioUnitElement element,
                       void *value) override {
    if (!isSwitch(id, scope)) return WrapAsAUV2::GetProperty(id, scope, element, value);
    *static_cast<UInt32 *>(value) = id == kAudioUnitProperty_OfflineRender
                                        ? is_offline.load()
                                        : Globals()->GetParameter(bypass) > 0.5f;
    return noErr;
  }

  OSStatus SetProperty(AudioUnitPropertyID id, AudioUnitScope scope, AudioUnitElement element,
                       const void *value, UInt32 size) override {
    if (!isSwitch(id, scope)) return WrapAsAUV2::SetProperty(id, scope, element, value, size);
    if (size < sizeof(UInt32)) return kAudioUnitErr_InvalidPropertyValue;
    const bool is_on = *static_cast<const UInt32 *>(value) != 0;
    if (id == kAudioUnitProperty_BypassEffect) return SetParameter(bypass, scope, 0, is_on, 0);
    if (is_offline.exchange(is_on) != is_on) {
      // nice-plug reads the mode only as it activates, and so asks for a restart.
      const std::lock_guard<Gate> inside(gate);
      _plugin->_ext._render->set(clap(), is_on ? CLAP_RENDER_OFFLINE : CLAP_RENDER_REALTIME);
      restartIfWanted();
    }
    return noErr;
  }

 private:
  // A host that has not rendered for this long has stopped, as Logic does on a silent track.
  static constexpr std::chrono::milliseconds STOPPED{250};

  static bool isSwitch(AudioUnitPropertyID id, AudioUnitScope scope) {
    return scope == kAudioUnitScope_Global &&
           (id == kAudioUnitProperty_OfflineRender || id == kAudioUnitProperty_BypassEffect);
  }

  // The factory turns the exception into the error that the host gets.
  const clap_plugin_t *clap() const {
    ausdk::ThrowExceptionIf(!_plugin, kAudioUnitErr_FailedInitialization);
    return _plugin->_plugin;
  }

  bool hasNewValues() const { return wants_flush || !mailbox.isEmpty() || is_delivering; }
  bool isRendering() const { return _initialized && Clock::now() - last_render.load() < STOPPED; }

  // Returns once the plugin has every value that was set. While the host renders, a render brings
  // them, since closing the gate could cost a block of sound.
  void settle() {
    const uint64_t first = blocks;
    while (hasNewValues() && isRendering()) {
      if (blocks >= first + 2) return;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    if (hasNewValues()) {
      const std::lock_guard<Gate> inside(gate);
      flush();
    }
  }

  // Hands the host's values to the plugin, and the editor's to the host. The caller holds the gate.
  void flush() {
    wants_flush = false;
    const clap_input_events_t in{
        const_cast<Events *>(&mailbox.collect()),
        [](const clap_input_events_t *list) {
          return static_cast<uint32_t>(static_cast<const Events *>(list->ctx)->size());
        },
        [](const clap_input_events_t *list, uint32_t index) {
          return &(*static_cast<const Events *>(list->ctx))[index].header;
        }};
    const clap_output_events_t out{this, report};
    const auto audio_thread = _plugin->AlwaysAudioThread();
    _plugin->_ext._params->flush(clap(), &in, &out);
  }

  static bool report(const clap_output_events_t *list, const clap_event_header_t *event) {
    Unit *unit = static_cast<Unit *>(list->ctx);
    const auto *gesture = reinterpret_cast<const clap_event_param_gesture_t *>(event);
    if (event->type == CLAP_EVENT_PARAM_GESTURE_BEGIN) unit->onBeginEdit(gesture->param_id);
    if (event->type == CLAP_EVENT_PARAM_GESTURE_END) unit->onEndEdit(gesture->param_id);
    if (event->type == CLAP_EVENT_PARAM_VALUE) {
      unit->onPerformEdit(reinterpret_cast<const clap_event_param_value_t *>(event));
    }
    return true;
  }

  // The caller holds the gate. The unit stays initialised, and keeps the events that it has queued.
  // An activation that changes the latency asks for one more restart, which follows at once.
  void restartIfWanted() {
    for (int pass = 0; pass < 2 && wants_restart.exchange(false) && _initialized; ++pass) {
      // A flush can reach the editor, so it must not pass for the main thread's work.
      flush();
      const auto main_thread = _plugin->AlwaysMainThread();
      _plugin->stop_processing();
      _plugin->deactivate();
      _plugin->activate();
      _plugin->start_processing();
      has_new_timing = true;
    }
  }

  const Layouts layouts;
  Mailbox mailbox;
  Gate gate;
  clap_id bypass = CLAP_INVALID_ID;
  std::atomic<bool> wants_restart{false}, wants_reset{false}, wants_flush{false};
  std::atomic<bool> is_offline{false}, has_new_timing{false}, is_delivering{false};
  std::atomic<uint32_t> tail{0};
  std::atomic<uint64_t> blocks{0};
  std::atomic<Clock::time_point> last_render{Clock::time_point()};
};

}  // namespace timbrel

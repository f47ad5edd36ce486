// A small host that checks one Audio Unit. xtask builds and runs it on macOS.
//
// Usage: host LIBRARY FACTORY TYPE SUBTYPE MANUFACTURER CHECK...

#include <AudioToolbox/AudioToolbox.h>
#include <CoreFoundation/CoreFoundation.h>
#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#define REQUIRE(condition) require_that(condition, #condition, __LINE__)
#define SUCCEEDS(call) require_that((call) == noErr, #call, __LINE__)

namespace {

constexpr AudioUnitScope GLOBAL = kAudioUnitScope_Global;
constexpr UInt32 BLOCK = 512;
// A new unit has this rate.
constexpr double RATE = 44100;
constexpr float HEARD = 3e-3f, SILENT = 1e-4f;

AudioComponent component;
AudioComponentDescription description;

void require_that(bool holds, const char *what, int line) {
  if (holds) return;
  std::fprintf(stderr, "FAILED: host.cpp:%d: %s\n", line, what);
  std::_Exit(1);
}

bool has_input() { return description.componentType != kAudioUnitType_MusicDevice; }

class Instance {
 public:
  AudioUnit unit = nullptr;
  // The level of the tone at the input.
  float level = 0;

  Instance() {
    SUCCEEDS(AudioComponentInstanceNew(component, &unit));
    const AURenderCallbackStruct callback{sing, this};
    if (has_input()) {
      SUCCEEDS(set(kAudioUnitProperty_SetRenderCallback, callback, kAudioUnitScope_Input));
    }
  }
  Instance(const Instance &) = delete;
  ~Instance() { SUCCEEDS(AudioComponentInstanceDispose(unit)); }

  template <class T>
  T get(AudioUnitPropertyID id, AudioUnitScope scope = GLOBAL, AudioUnitElement element = 0) {
    T value{};
    UInt32 size = sizeof(T);
    const std::string what = "reading property " + std::to_string(id);
    const OSStatus status = AudioUnitGetProperty(unit, id, scope, element, &value, &size);
    require_that(status == noErr, what.c_str(), __LINE__);
    return value;
  }

  template <class T>
  std::vector<T> list(AudioUnitPropertyID id) {
    UInt32 size = 0;
    SUCCEEDS(AudioUnitGetPropertyInfo(unit, id, GLOBAL, 0, &size, nullptr));
    std::vector<T> all(size / sizeof(T));
    SUCCEEDS(AudioUnitGetProperty(unit, id, GLOBAL, 0, all.data(), &size));
    return all;
  }

  template <class T>
  OSStatus set(AudioUnitPropertyID id, const T &value, AudioUnitScope scope = GLOBAL) {
    return AudioUnitSetProperty(unit, id, scope, 0, &value, sizeof(T));
  }

  OSStatus set_channels(AudioUnitScope scope, UInt32 channels) {
    auto format = get<AudioStreamBasicDescription>(kAudioUnitProperty_StreamFormat, scope);
    format.mChannelsPerFrame = channels;
    return set(kAudioUnitProperty_StreamFormat, format, scope);
  }

  CFPropertyListRef save() { return get<CFPropertyListRef>(kAudioUnitProperty_ClassInfo); }

  float read(const std::string &name) {
    AudioUnitParameterValue value = 0;
    SUCCEEDS(AudioUnitGetParameter(unit, parameter(name), GLOBAL, 0, &value));
    return value;
  }

  void write(const std::string &name, float value) {
    SUCCEEDS(AudioUnitSetParameter(unit, parameter(name), GLOBAL, 0, value, 0));
  }

  // In a bounce the engine waits for its worker, so a slow machine gives the same sound.
  void start_bounce() {
    SUCCEEDS(AudioUnitInitialize(unit));
    SUCCEEDS(set(kAudioUnitProperty_OfflineRender, UInt32{1}));
    REQUIRE(get<UInt32>(kAudioUnitProperty_OfflineRender) == 1);
  }

  void key(UInt32 velocity) { SUCCEEDS(MusicDeviceMIDIEvent(unit, 0x90, 67, velocity, 0)); }

  // Gives the peak of the main output's last channel.
  float play(double seconds) {
    const UInt32 channels =
        get<AudioStreamBasicDescription>(kAudioUnitProperty_StreamFormat, kAudioUnitScope_Output)
            .mChannelsPerFrame;
    float peak = 0, samples[2][BLOCK];
    for (const double end = now + seconds * RATE; now < end; now += BLOCK) {
      struct {
        AudioBufferList list;
        AudioBuffer second;
      } buffers{{channels, {{1, sizeof samples[0], samples[0]}}}, {1, sizeof samples[1], samples[1]}};
      AudioTimeStamp time{};
      time.mSampleTime = now;
      time.mFlags = kAudioTimeStampSampleTimeValid;
      AudioUnitRenderActionFlags flags = 0;
      SUCCEEDS(AudioUnitRender(unit, &flags, &time, 0, BLOCK, &buffers.list));
      if (flags & kAudioUnitRenderAction_OutputIsSilence) continue;
      for (const float sample : samples[channels - 1]) peak = std::max(peak, std::fabs(sample));
    }
    return peak;
  }

 private:
  double now = 0;

  AudioUnitParameterID parameter(const std::string &wanted) {
    for (const auto id : list<AudioUnitParameterID>(kAudioUnitProperty_ParameterList)) {
      const auto info = get<AudioUnitParameterInfo>(kAudioUnitProperty_ParameterInfo, GLOBAL, id);
      char name[256] = "";
      CFStringGetCString(info.cfNameString, name, sizeof name, kCFStringEncodingUTF8);
      CFRelease(info.cfNameString);
      if (name == wanted) return id;
    }
    require_that(false, ("finding " + wanted).c_str(), __LINE__);
    return 0;
  }

  static OSStatus sing(void *self, AudioUnitRenderActionFlags *flags, const AudioTimeStamp *time,
                       UInt32, UInt32 frames, AudioBufferList *to) {
    const float level = static_cast<Instance *>(self)->level;
    if (level == 0) *flags |= kAudioUnitRenderAction_OutputIsSilence;
    const AudioBuffer *channels = to->mBuffers;
    for (UInt32 channel = 0; channel < to->mNumberBuffers; ++channel) {
      for (UInt32 n = 0; n < frames; ++n) {
        const double cycles = (time->mSampleTime + n) * 294 / RATE;
        static_cast<float *>(channels[channel].mData)[n] = level * (2 * std::fmod(cycles, 1) - 1);
      }
    }
    return noErr;
  }
};

// Logic restores a project's state first, and initialises afterwards.
void state() {
  Instance first, reopened, again;
  const float mode = first.read("Mode") == 0 ? 1 : 0;
  SUCCEEDS(AudioUnitInitialize(first.unit));
  first.write("Mode", mode);
  first.play(0.05);
  SUCCEEDS(reopened.set(kAudioUnitProperty_ClassInfo, first.save()));
  REQUIRE(reopened.read("Mode") == mode);
  CFRelease(reopened.save());
  SUCCEEDS(AudioUnitInitialize(reopened.unit));
  reopened.play(0.05);

  // This value is set while nothing renders. The third instance shows what the plugin itself holds.
  reopened.write("Bypass", 1);
  SUCCEEDS(AudioUnitInitialize(again.unit));
  SUCCEEDS(again.set(kAudioUnitProperty_ClassInfo, reopened.save()));
  REQUIRE(again.read("Mode") == mode);
  REQUIRE(again.read("Bypass") == 1);
}

void layouts() {
  const auto pairs = Instance().list<AUChannelInfo>(kAudioUnitProperty_SupportedNumChannels);
  REQUIRE(pairs.size() == (has_input() ? 3u : 2u));
  for (const AUChannelInfo pair : pairs) {
    Instance it;
    if (has_input()) SUCCEEDS(it.set_channels(kAudioUnitScope_Input, pair.inChannels));
    SUCCEEDS(it.set_channels(kAudioUnitScope_Output, pair.outChannels));
    it.start_bounce();
    it.level = 0.3f;
    if (!has_input()) it.key(100);
    REQUIRE(it.play(0.6) > HEARD);
    REQUIRE(it.set_channels(kAudioUnitScope_Output, 3 - pair.outChannels) != noErr);
  }
  Instance it;
  REQUIRE(it.set_channels(kAudioUnitScope_Output, 6) != noErr);
  SUCCEEDS(it.set_channels(kAudioUnitScope_Output, 1));
  // The effect has no layout from stereo to mono.
  REQUIRE((AudioUnitInitialize(it.unit) == noErr) != has_input());
}

// Of the two plugins, only the effect changes its latency.
void restart() {
  int notices = 0;
  Instance it;
  const auto count = [](void *total, AudioUnit, AudioUnitPropertyID, AudioUnitScope,
                        AudioUnitElement) { ++*static_cast<int *>(total); };
  const auto idle = [] { CFRunLoopRunInMode(kCFRunLoopDefaultMode, 0.5, false); };
  SUCCEEDS(AudioUnitInitialize(it.unit));
  idle();
  SUCCEEDS(AudioUnitAddPropertyListener(it.unit, kAudioUnitProperty_Latency, count, &notices));
  const auto before = it.get<Float64>(kAudioUnitProperty_Latency);
  it.write(has_input() ? "Latency" : "Mode", has_input() ? 1 : 0);
  it.play(0.05);
  idle();
  REQUIRE((it.get<Float64>(kAudioUnitProperty_Latency) < before) == has_input());
  REQUIRE((notices > 0) == has_input());

  // The plugin asks for a restart when it is told of a bounce, which shows that it was told.
  notices = 0;
  SUCCEEDS(it.set(kAudioUnitProperty_OfflineRender, UInt32{1}));
  idle();
  REQUIRE(notices > 0);
}

void tail() {
  Instance it;
  it.start_bounce();
  REQUIRE(it.get<Float64>(kAudioUnitProperty_TailTime) > 0);
  it.key(100);
  it.play(0.05);
  REQUIRE(it.get<Float64>(kAudioUnitProperty_TailTime) < 600);
}

void reset() {
  Instance it;
  it.start_bounce();
  it.key(100);
  REQUIRE(it.play(0.6) > HEARD);
  SUCCEEDS(AudioUnitReset(it.unit, GLOBAL, 0));
  REQUIRE(it.play(0.3) < SILENT);
}

// The input is marked as silent throughout.
void midi() {
  Instance it;
  it.start_bounce();
  REQUIRE(it.play(0.3) < SILENT);
  it.key(100);
  const float held = it.play(0.6);
  REQUIRE(held > HEARD);
  it.key(0);
  it.play(2);
  REQUIRE(it.play(0.1) < held / 100);
}

void bypass() {
  Instance it;
  it.level = 0.3f;
  SUCCEEDS(it.set(kAudioUnitProperty_BypassEffect, UInt32{1}));
  REQUIRE(it.get<UInt32>(kAudioUnitProperty_BypassEffect) == 1);
  it.start_bounce();
  it.key(100);
  it.play(0.5);
  REQUIRE(std::fabs(it.play(0.1) - (has_input() ? it.level : 0)) < 0.01f);
}

OSType code(const std::string &letters) {
  REQUIRE(letters.size() == 4);
  OSType sum = 0;
  for (const unsigned char letter : letters) sum = sum << 8 | letter;
  return sum;
}

}  // namespace

int main(int count, char **arguments) {
  const std::map<std::string, void (*)()> checks{
      {"state", state}, {"layouts", layouts}, {"restart", restart}, {"tail", tail},
      {"reset", reset}, {"midi", midi},       {"bypass", bypass}};
  REQUIRE(count > 6);
  void *library = dlopen(arguments[1], RTLD_NOW);
  require_that(library != nullptr, library ? "" : dlerror(), __LINE__);
  const auto factory = reinterpret_cast<AudioComponentFactoryFunction>(dlsym(library, arguments[2]));
  REQUIRE(factory != nullptr);
  // Registering the factory in this process keeps any installed version out of the check.
  description = {code(arguments[3]), code(arguments[4]), code(arguments[5]), 0, 0};
  component = AudioComponentRegister(&description, CFSTR("Timbrel: Check"), 1, factory);
  REQUIRE(component != nullptr);
  for (int n = 6; n < count; ++n) {
    REQUIRE(checks.count(arguments[n]) == 1);
    checks.at(arguments[n])();
    std::fprintf(stderr, "%s %s: %s passed\n", arguments[3], arguments[4], arguments[n]);
  }
}

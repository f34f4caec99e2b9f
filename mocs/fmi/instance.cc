#include "verge/mocs/fmi/instance.h"

#include <dlfcn.h>
#include <sys/utsname.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#include "verge/kernel/error.h"
#include "verge/kernel/input_file.h"
#include "verge/kernel/text.h"

namespace verge::fmi::internal {
namespace {

using verge::internal::Cat;

enum Status { kOk, kWarning, kDiscard, kError, kFatal };
constexpr int kMostRetries = 30;
constexpr int kMostEventRounds = 10'000;

std::string BinaryOf(const Description& description, const Capabilities& capabilities) {
  utsname machine{};
  uname(&machine);
  return Cat("binaries/", description.version == 2 ? "linux64" : Cat(machine.machine, "-linux"),
             '/', capabilities.identifier, ".so");
}

std::shared_ptr<void> Load(const Package& package,
                           const std::optional<Capabilities>& capabilities) {
  if (!capabilities) return nullptr;
  const std::filesystem::path binary =
      package.archive.folder() / BinaryOf(package.description, *capabilities);
  if (!std::filesystem::exists(binary)) return nullptr;
  void* library = dlopen(binary.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    throw InputError(Cat(package.path, ": its binary cannot be loaded: ", dlerror()));
  return {library, dlclose};
}

Description ReadDescription(const std::string& path, const std::filesystem::path& file) {
  if (!std::filesystem::is_regular_file(file))
    throw InputError(Cat(path, ": there is no modelDescription.xml at the top of the archive"));
  return ParseDescription(verge::internal::ReadBytes(file, UnpackedArchive::kMostDescriptionBytes),
                          path + "/modelDescription.xml");
}

std::string FileUri(const std::string& path) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string uri = "file://";
  for (const unsigned char c : path) {
    const bool plain = c > ' ' && c < 127 && c != '%' && c != '#' && c != '?';
    uri += plain ? std::string(1, static_cast<char>(c))
                 : std::string{'%', kDigits[c / 16], kDigits[c % 16]};
  }
  return uri;
}

}  // namespace

Package::Package(const std::string& path, std::uint64_t most_bytes)
    : path(path),
      archive(path, most_bytes),
      description(ReadDescription(path, archive.folder() / "modelDescription.xml")),
      model_exchange(Load(*this, description.model_exchange)),
      co_simulation(Load(*this, description.co_simulation)) {
  if (model_exchange || co_simulation) return;
  const Capabilities& offered =
      description.model_exchange ? *description.model_exchange : *description.co_simulation;
  throw InputError(Cat(path, ": it has no binary for this platform; export it with ",
                       BinaryOf(description, offered)));
}

Instance::Instance(std::shared_ptr<const Package> package, bool co_simulation,
                   bool may_return_early, const std::string& name)
    : package_(std::move(package)),
      library_((co_simulation ? package_->co_simulation : package_->model_exchange).get()),
      second_(package_->description.version == 2) {
  const Description& description = package_->description;
  const bool another = package_->instances++ > 0;
  try {
    if (another && (co_simulation ? description.co_simulation : description.model_exchange)
                       ->once_per_process) {
      throw std::runtime_error(
          "it allows only one instance in a process; use one thread, and MPI ranks or shards");
    }
    Instantiate(co_simulation, may_return_early, name);
  } catch (...) {
    --package_->instances;
    throw;
  }
}

void Instance::Instantiate(bool co_simulation, bool may_return_early, const std::string& name) {
  Find("Terminate");
  Find("FreeInstance");
  if (!co_simulation) {
    set_time_ = reinterpret_cast<decltype(set_time_)>(Find("SetTime"));
    set_states_ = reinterpret_cast<decltype(set_states_)>(Find("SetContinuousStates"));
    derivatives_ = reinterpret_cast<decltype(derivatives_)>(
        Find(second_ ? "GetDerivatives" : "GetContinuousStateDerivatives"));
    indicators_ = reinterpret_cast<decltype(indicators_)>(Find("GetEventIndicators"));
  }
  const std::string resources = package_->archive.folder() / "resources";
  const std::string folder = resources + '/';
  const char* folder_if_any = std::filesystem::is_directory(resources) ? folder.c_str() : nullptr;
  // Without this, an FMU of version 3 need not say why it failed.
  constexpr bool kLogging = true;
  const char* token = package_->description.token.c_str();
  void* const none = nullptr;
  if (second_) {
    callbacks_ = {reinterpret_cast<void*>(&LogSecond), reinterpret_cast<void*>(&std::calloc),
                  reinterpret_cast<void*>(&std::free), nullptr, this};
    handle_ = Try<void*>("Instantiate", name.c_str(), co_simulation ? 1 : 0, token,
                         FileUri(resources).c_str(), callbacks_.data(), 0, 0);
  } else if (co_simulation) {
    handle_ =
        Try<void*>("InstantiateCoSimulation", name.c_str(), token, folder_if_any, false, kLogging,
                   false, may_return_early, none, std::size_t{0}, this, &LogThird, none);
  } else {
    handle_ = Try<void*>("InstantiateModelExchange", name.c_str(), token, folder_if_any, false,
                         kLogging, this, &LogThird);
  }
  if (handle_ == nullptr) Check(kError, "Instantiate");
}

// After an error it may only be freed, and after a fatal one not even that.
Instance::~Instance() {
  if (saved_ != nullptr && worst_status_ < kError)
    Try(second_ ? "FreeFMUstate" : "FreeFMUState", handle_, &saved_);
  if (initialized_ && worst_status_ < kError) Try("Terminate", handle_);
  if (worst_status_ < kFatal) Try<void>("FreeInstance", handle_);
  --package_->instances;
}

void Instance::LogSecond(void* self, const char* /*name*/, int status, const char* category,
                         const char* format, ...) {
  std::array<char, 1024> text{};
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(text.data(), text.size(), format != nullptr ? format : "", arguments);
  va_end(arguments);
  LogThird(self, status, category, text.data());
}

void Instance::LogThird(void* self, int status, const char* /*category*/, const char* message) {
  if (self != nullptr && message != nullptr && status > kOk)
    static_cast<Instance*>(self)->logged_ = message;
}

void* Instance::Find(const std::string& function) const {
  const std::string symbol = (second_ ? "fmi2" : "fmi3") + function;
  void* found = dlsym(library_, symbol.c_str());
  if (found == nullptr) throw std::runtime_error("the FMU's binary lacks " + symbol);
  return found;
}

void Instance::Check(int status, const char* function) {
  if (status <= kWarning && worst_status_ < kError) return;
  worst_status_ = std::max(worst_status_, status);
  throw std::runtime_error(
      Cat("the FMU failed in ", function, logged_.empty() ? "" : ": ", logged_));
}

double Instance::Access(const Scalar& scalar, bool set, double value) {
  const auto as = [&]<class T>(T held) {
    if (std::is_integral_v<T> &&
        !(value == std::floor(value) &&
          value >= static_cast<double>(std::numeric_limits<T>::lowest()) &&
          value < static_cast<double>(std::numeric_limits<T>::max()) + 1)) {
      throw std::runtime_error(
          Cat(scalar.name, " is of type ", scalar.type, ", and cannot be ", value));
    }
    held = static_cast<T>(value);
    const std::string function = (set ? "Set" : "Get") + scalar.type;
    constexpr std::size_t kOne = 1;
    second_ ? Call(function, &scalar.reference, kOne, &held)
            : Call(function, &scalar.reference, kOne, &held, kOne);
    return static_cast<double>(held);
  };
  const std::string& type = scalar.type;
  if (type == "Real" || type == "Float64") return as(double{});
  if (type == "Float32") return as(float{});
  if (type == "Boolean" && !second_) return as(bool{});
  if (type == "Int8") return as(std::int8_t{});
  if (type == "UInt8") return as(std::uint8_t{});
  if (type == "Int16") return as(std::int16_t{});
  if (type == "UInt16") return as(std::uint16_t{});
  if (type == "UInt32") return as(std::uint32_t{});
  if (type == "Int64") return as(std::int64_t{});
  if (type == "UInt64") return as(std::uint64_t{});
  return as(std::int32_t{});
}

void Instance::EnterInitialization(double tolerance) {
  if (second_) {
    Call("SetupExperiment", 1, tolerance, 0.0, 0, 0.0);
    Call("EnterInitializationMode");
  } else {
    Call("EnterInitializationMode", true, tolerance, 0.0, false, 0.0);
  }
}

void Instance::ExitInitialization() {
  Call("ExitInitializationMode");
  initialized_ = true;
}

std::size_t Instance::CountStates() {
  std::size_t count = package_->description.states;
  if (!second_) Call("GetNumberOfContinuousStates", &count);
  return count;
}

std::size_t Instance::CountIndicators() {
  std::size_t count = package_->description.indicators;
  if (!second_) Call("GetNumberOfEventIndicators", &count);
  return count;
}

void Instance::MoveTo(double time, ConstValues x) {
  Check(worst_status_ < kError ? set_time_(handle_, time) : kError, "an earlier call, or SetTime");
  if (!x.empty()) Check(set_states_(handle_, x.data(), x.size()), "SetContinuousStates");
}

bool Instance::CompleteStep(bool& terminate) {
  bool event = false;
  if (!second_) {
    Call("CompletedIntegratorStep", true, &event, &terminate);
    return event;
  }
  std::array<int, 2> flags{};
  Call("CompletedIntegratorStep", 1, &flags[0], &flags[1]);
  terminate = flags[1] != 0;
  return flags[0] != 0;
}

Instance::EventOutcome Instance::FinishEvent() {
  struct {
    int again, terminate, nominals_changed, states_changed, has_next;
    double next;
  } info{};
  for (int round = 0; round == 0 || (info.again != 0 && info.terminate == 0); ++round) {
    if (round == kMostEventRounds)
      throw std::runtime_error("the FMU's event iteration does not end");
    if (second_) {
      Call("NewDiscreteStates", &info);
      continue;
    }
    std::array<bool, 5> flags{};
    Call("UpdateDiscreteStates", &flags[0], &flags[1], &flags[2], &flags[3], &flags[4], &info.next);
    info = {flags[0], flags[1], flags[2], flags[3], flags[4], info.next};
  }
  if (info.terminate != 0) return {.terminate = true};
  Call("EnterContinuousTimeMode");
  return {false, info.has_next != 0 ? info.next : INFINITY};
}

Instance::StepOutcome Instance::DoStep(double from, double length, bool final) {
  StepOutcome outcome = {from + length};
  if (!second_) {
    bool event = false;
    bool early = false;
    Call("DoStep", from, length, final, &event, &outcome.terminate, &early, &outcome.time);
    if (!early && !outcome.terminate) outcome.time = from + length;
    return outcome;
  }
  for (int retries = 0;; ++retries) {
    const int status = Try("DoStep", handle_, from, length, final ? 1 : 0);
    if (status != kDiscard) return Check(status, "DoStep"), outcome;
    constexpr int kLastSuccessfulTime = 2;
    constexpr int kTerminated = 3;
    int terminated = 0;
    if (Try("GetRealStatus", handle_, kLastSuccessfulTime, &outcome.time) > kWarning)
      outcome.time = from;
    outcome.terminate =
        Try("GetBooleanStatus", handle_, kTerminated, &terminated) <= kWarning && terminated != 0;
    if (outcome.terminate) return outcome;
    if (final || retries == kMostRetries) Check(status, "DoStep");
    // After a discard it may only go back. It takes the part that succeeded again, or else half.
    const double reached = outcome.time - from;
    length = reached > 0 && reached < length ? reached : length / 2;
    outcome.time = from + length;
    RestoreState();
  }
}

// Freeing the old state first works with every FMU; handing it back for reuse leaks with some.
void Instance::SaveState() {
  const char* free = second_ ? "FreeFMUstate" : "FreeFMUState";
  Find(free);
  if (saved_ != nullptr) Call(free, &saved_);
  saved_ = nullptr;
  Call(second_ ? "GetFMUstate" : "GetFMUState", &saved_);
}

}  // namespace verge::fmi::internal

// Answers AskRuntime. A JS thread asks itself. Any other thread asks all of them and takes the
// first answer, since it cannot know which of them is blocked.

#include "base/runtime_tables.h"

#include <thread>

#include "binding/exports.h"
#include "binding/instance.h"

namespace nested_arrow {
namespace {

struct JsThread {
  std::thread::id id;
  napi_env env;
  std::shared_ptr<Channel> channel;
};

class JsThreads {
 public:
  // Never destroyed, since threads may outlive the statics.
  static JsThreads& All() {
    static auto* all = new JsThreads;
    return *all;
  }

  void Add(Napi::Env env) {
    const std::shared_ptr<Channel>& channel = Channel::Of(env);
    const auto remove = [this, closed = channel.get()] {
      std::lock_guard lock(mutex_);
      std::erase_if(threads_, [&](const JsThread& each) { return each.channel.get() == closed; });
    };
    std::lock_guard lock(mutex_);
    if (channel->Watch(remove)) threads_.push_back({std::this_thread::get_id(), env, channel});
  }

  std::vector<JsThread> List() {
    std::lock_guard lock(mutex_);
    return threads_;
  }

 private:
  std::mutex mutex_;
  std::vector<JsThread> threads_;
};

Result<RuntimeTable> AskOnThisThread(Napi::Env env, const std::string& name,
                                     const std::string& argument) {
  return CatchingFailures([&]() -> Result<RuntimeTable> {
    const auto numbers = Instance::Of(env)
                             .make_table.Call({ToJs(env, name), ToJs(env, argument)})
                             .As<Napi::Float64Array>();
    return RuntimeTable(numbers.Data(), numbers.Data() + numbers.ElementLength());
  });
}

// The first good answer, or the last failure once every thread has failed or stopped.
class FirstAnswer {
 public:
  explicit FirstAnswer(size_t threads) : awaited_(threads) {}

  bool is_known() {
    std::lock_guard lock(mutex_);
    return answer_.ok();
  }

  void Give(Result<RuntimeTable> answer) {
    std::lock_guard lock(mutex_);
    --awaited_;
    if (!answer_.ok()) answer_ = std::move(answer);
    changed_.notify_one();
  }

  Result<RuntimeTable> Wait() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return answer_.ok() || awaited_ == 0; });
    return answer_;
  }

  static Status Stopped() { return Status::Cancelled("the JS thread stopped"); }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t awaited_;
  Result<RuntimeTable> answer_ = Stopped();
};

Result<RuntimeTable> AskJsThreads(const std::string& name, const std::string& argument) {
  const std::vector<JsThread> threads = JsThreads::All().List();
  const auto own = std::ranges::find(threads, std::this_thread::get_id(), &JsThread::id);
  if (own != threads.end()) return AskOnThisThread(own->env, name, argument);

  const auto first = std::make_shared<FirstAnswer>(threads.size());
  const auto give_up = [first] { first->Give(FirstAnswer::Stopped()); };
  for (const JsThread& thread : threads) {
    Channel* const channel = thread.channel.get();
    const uint64_t watch = channel->Watch(give_up);
    if (!watch) give_up();
    channel->Post([=](Napi::Env env) {
      if (!channel->Forget(watch) || first->is_known()) return;
      first->Give(AskOnThisThread(env, name, argument));
    });
  }
  return first->Wait();
}

}  // namespace

void DefineRuntimeTables(Exports& exports) {
  exports.Define("setTableMaker", [](Napi::Env env, Napi::Function make) {
    Napi::FunctionReference& kept = Instance::Of(env).make_table;
    const bool is_first = kept.IsEmpty();
    kept = Napi::Persistent(make);
    if (is_first) JsThreads::All().Add(env);
    SetRuntimeAsker(AskJsThreads);
  });
}

}  // namespace nested_arrow

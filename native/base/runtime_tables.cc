#include "base/runtime_tables.h"

namespace nested_arrow {
namespace {

std::atomic<RuntimeAsker> runtime_asker = nullptr;

}  // namespace

Result<RuntimeTable> AskRuntime(const std::string& name, const std::string& argument) {
  const RuntimeAsker ask = runtime_asker;
  if (!ask) return Status::NotImplemented("there is no JS runtime to ask for its ", name);
  return ask(name, argument);
}

void SetRuntimeAsker(RuntimeAsker ask) { runtime_asker = ask; }

}  // namespace nested_arrow

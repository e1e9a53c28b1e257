#include "platform/limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "platform/system.h"

namespace nested_arrow {
namespace {

// Where these files of Linux are missing, they say nothing.
int64_t CoresByQuota(const std::filesystem::path& group) {
  int64_t quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? (quota + period - 1) / period : std::numeric_limits<int>::max();
}

}  // namespace

int UsableCores() {
  int64_t cores = os::CountCores();
  std::ifstream groups("/proc/self/cgroup");
  // Each line is ID:CONTROLLERS:PATH. Version 2 names no controller.
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    // A quota may be on any group above, and a container sees its own group at the top.
    std::filesystem::path group = "/sys/fs/cgroup/" + controllers;
    cores = std::min(cores, CoresByQuota(group));
    for (const auto& name : std::filesystem::path(path).relative_path())
      cores = std::min(cores, CoresByQuota(group /= name));
  }
  return std::max<int64_t>(cores, 1);
}

int64_t MemoryLeftByRlimits() {
  int64_t mapped_pages = 0, data_pages = 0, other;
  std::ifstream("/proc/self/statm") >> mapped_pages >> other >> other >> other >> other >>
      data_pages;
  int64_t left = std::numeric_limits<int64_t>::max();
  for (const auto& [resource, pages] :
       {std::pair{RLIMIT_AS, mapped_pages}, {RLIMIT_DATA, data_pages}}) {
    rlimit limit;
    if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur >= rlim_t(INT64_MAX)) continue;
    left = std::clamp<int64_t>(limit.rlim_cur - pages * ::sysconf(_SC_PAGESIZE), 0, left);
  }
  return left;
}

}  // namespace nested_arrow

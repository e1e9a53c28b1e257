// Preloaded into a writer. It sends itself SIGKILL before the call that KILL_AT numbers, among those
// that change a folder. With SHARED set, its disk seems to be a share, which has no hard links
// and no renames with flags. With LATE_FROM set, that file is moved to LATE_TO before a swap.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/vfs.h>

// <signal.h> would declare the calls below with other types.
int raise(int signal);

enum { SWAP = 2 };

static long calls;

static void count_call(void) {
  if (__atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST) == atol(getenv("KILL_AT"))) raise(9);
}

#define COUNTED(name)                                            \
  int name(long a, long b, long c) {                             \
    count_call();                                                \
    return ((int (*)(long, long, long))dlsym(RTLD_NEXT, #name))(a, b, c); \
  }

COUNTED(mkdir)
COUNTED(rename)
COUNTED(remove)
COUNTED(unlinkat)

static int refuse(int code) {
  errno = code;
  return -1;
}

int link(const char* from, const char* to) { return refuse(EPERM); }

long syscall(long number, long a, long b, long c, long d, long e, long f) {
  if (number == SYS_renameat2 && getenv("SHARED")) return refuse(EINVAL);
  if (number == SYS_renameat2) count_call();
  if (number == SYS_renameat2 && e == SWAP && getenv("LATE_FROM"))
    rename((long)getenv("LATE_FROM"), (long)getenv("LATE_TO"), 0);
  return ((long (*)(long, ...))dlsym(RTLD_NEXT, "syscall"))(number, a, b, c, d, e, f);
}

int fstatfs(int fd, struct statfs* facts) {
  const int outcome = ((int (*)(int, struct statfs*))dlsym(RTLD_NEXT, "fstatfs"))(fd, facts);
  if (getenv("SHARED")) facts->f_type = 0x6969;
  return outcome;
}

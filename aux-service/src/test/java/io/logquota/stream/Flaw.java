package io.logquota.stream;

import io.logquota.linux.Errno;
import io.logquota.linux.FilePath;
import io.logquota.linux.Kernel;
import io.logquota.testing.DiskUse;
import java.io.IOException;
import java.util.List;

/** What a file system may lack, or only pretend to do. */
enum Flaw {
  NO_PUNCH(call -> fail(call.name().equals("punchHole"), Errno.EOPNOTSUPP)),
  PUNCH_FREES_NOTHING(call -> call.name().equals("punchHole") ? null : TappedKernel.REAL),
  NO_LEASES(call -> fail(call.name().endsWith("Lease"), Errno.EINVAL)),
  /** As on NFSv4. */
  LEASES_ALWAYS_REFUSED(call -> fail(call.name().endsWith("Lease"), Errno.EAGAIN)),
  LEASES_ALWAYS_GRANTED(call -> call.name().endsWith("Lease") ? null : TappedKernel.REAL),
  /** As under a seccomp filter that does not know the call. */
  RENAMEAT2_FORBIDDEN(call -> fail(isRenameat2(call), Errno.EPERM)),
  RENAMEAT2_IGNORES_ITS_FLAGS(Flaw::renamePlainly),
  NO_WAY_TO_SWAP(call -> fail(isRenameat2(call) || call.name().equals("link"), Errno.EPERM)),
  SEEK_FAILS(call -> fail(call.name().equals("seek"), Errno.EINVAL)),
  SEEK_SEES_NO_HOLES(Flaw::seekWithoutHoles);

  @SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
  final TappedKernel.Lie lie;

  Flaw(TappedKernel.Lie lie) {
    this.lie = lie;
  }

  private static Object fail(boolean applies, Errno errno) throws IOException {
    if (applies) {
      throw TappedKernel.error(errno);
    }
    return TappedKernel.REAL;
  }

  private static boolean isRenameat2(TappedKernel.Call call) {
    return call.name().equals("rename") && !call.arguments().contains(Kernel.Rename.REPLACE);
  }

  private static Object renamePlainly(TappedKernel.Call call) throws IOException {
    if (!isRenameat2(call)) {
      return TappedKernel.REAL;
    }
    List<Object> words = call.arguments();
    DiskUse.KERNEL.rename(
        (Integer) words.get(0),
        (FilePath) words.get(1),
        (Integer) words.get(2),
        (FilePath) words.get(3),
        Kernel.Rename.REPLACE);
    return null;
  }

  /** What Linux answers for a file system that has no code of its own for this. */
  private static Object seekWithoutHoles(TappedKernel.Call call) throws IOException {
    if (!call.name().equals("seek")) {
      return TappedKernel.REAL;
    }
    long size = DiskUse.KERNEL.status((Integer) call.arguments().get(0), FilePath.EMPTY).size();
    long offset = (Long) call.arguments().get(1);
    fail(offset >= size, Errno.ENXIO);
    return (Boolean) call.arguments().get(2) ? offset : size;
  }
}

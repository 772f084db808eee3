package io.logquota.linux;

import java.io.IOException;

/** A system call failed. The message names the call, its subject and the cause. */
public final class SystemCallException extends IOException {
  private static final long serialVersionUID = 1;

  private final int errno;

  public SystemCallException(int errno, String message) {
    super(message);
    this.errno = errno;
  }

  public int errno() {
    return errno;
  }

  /** Whether the cause is one of these. */
  public boolean is(Errno... causes) {
    for (Errno cause : causes) {
      if (cause.number() == errno) {
        return true;
      }
    }
    return false;
  }

  /** Whether the kernel, the file system or a seccomp filter does not offer what was asked for. */
  boolean isUnsupported() {
    return is(Errno.EINVAL, Errno.ENOSYS, Errno.EOPNOTSUPP, Errno.EPERM);
  }

  /** Whether the process lacks descriptors or memory, which is no fault of any one disk. */
  public boolean isShortage() {
    return is(Errno.EMFILE, Errno.ENFILE, Errno.ENOMEM);
  }

  public boolean isDiskFull() {
    return is(Errno.ENOSPC, Errno.EDQUOT);
  }

  /** Many of these are expected answers, such as a missing file, so they carry no stack. */
  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}

package io.logquota.linux;

import com.sun.jna.Native;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;

/** The C library, bound by JNA's direct mapping. Paths are NUL-terminated byte arrays. */
final class Libc {
  static {
    Native.register(Libc.class, Platform.C_LIBRARY_NAME);
  }

  private Libc() {}

  static native long syscall(long number, long a, byte[] b, byte[] c, long d);

  static native long syscall(long number, long a, byte[] b, long c);

  static native long syscall(long number, long a, byte[] b, long c, byte[] d, long e);

  static native int geteuid();

  static native String strerror(int errno);

  static native int openat(int directory, byte[] path, int flags, int mode);

  static native int close(int descriptor);

  static native long readlinkat(int directory, byte[] path, byte[] target, long size);

  static native int mkdirat(int directory, byte[] path, int mode);

  static native int mkfifoat(int directory, byte[] path, int mode);

  static native int linkat(int from, byte[] path, int to, byte[] newPath, int flags);

  static native int renameat(int from, byte[] path, int to, byte[] newPath);

  static native int unlinkat(int directory, byte[] path, int flags);

  static native long read(int descriptor, byte[] buffer, long count);

  static native long write(int descriptor, byte[] buffer, long count);

  static native long pread(int descriptor, byte[] buffer, long count, long offset);

  static native long pread(int descriptor, Pointer buffer, long count, long offset);

  static native long pwrite(int descriptor, byte[] buffer, long count, long offset);

  static native long pwrite(int descriptor, Pointer buffer, long count, long offset);

  static native long lseek(int descriptor, long offset, int whence);

  static native int fallocate(int descriptor, int mode, long offset, long length);

  static native int ftruncate(int descriptor, long size);

  static native int fsync(int descriptor);

  static native int fchmod(int descriptor, int mode);

  static native int futimens(int descriptor, long[] times);

  static native int fcntl(int descriptor, int command, long argument);

  static native int ioctl(int descriptor, long request, byte[] argument);

  static native int flock(int descriptor, int operation);

  static native int poll(int[] descriptors, long count, int timeoutMillis);

  static native int inotify_init1(int flags);

  static native int inotify_add_watch(int inotify, byte[] path, int mask);

  static native int inotify_rm_watch(int inotify, int watch);
}

package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
import io.logquota.scan.OwnText;
import io.logquota.scan.SpoolName;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Writes the engine's {@link OwnText} files.
 *
 * <p>Each is rewritten in place and never gets shorter. YARN opens a log, asks for its length by
 * path, and then copies that many bytes, so a replaced or shrunk file could corrupt an upload.
 */
public final class OwnTexts {
  private OwnTexts() {}

  /** Returns false if the folder has no such file. */
  public static boolean rewrite(SpoolFolder folder, OwnText own, String content)
      throws IOException {
    return rewrite(folder, own, content.getBytes(UTF_8), 0777, own.longest);
  }

  /**
   * The same, but the file first loses any permissions beyond these. One that is longer than it may
   * be from now on is removed.
   */
  public static boolean rewrite(
      SpoolFolder folder, OwnText own, byte[] content, int permissions, long most)
      throws IOException {
    try (OpenFile file = own.open(folder.visible)) {
      FileStatus status = file == null ? null : file.status();
      if (file == null || status == null) {
        return false;
      } else if (status.size() > most) {
        remove(folder, own);
        return false;
      }
      if ((status.permissions() & ~permissions) != 0) {
        file.setPermissions(status.permissions() & permissions);
      }
      byte[] bytes = Arrays.copyOf(content, Math.max(content.length, (int) status.size()));
      Arrays.fill(bytes, content.length - 1, bytes.length, (byte) ' ');
      bytes[bytes.length - 1] = '\n';
      if (!Arrays.equals(bytes, file.readStart(own.longest))) {
        file.allowOtherNames();
        try (OpenFile out = file.reopen(Access.WRITE)) {
          out.write(ByteBuffer.wrap(bytes), 0);
        }
      }
      return true;
    }
  }

  /** Returns false if all names are taken. */
  @CanIgnoreReturnValue
  public static boolean create(SpoolFolder folder, OwnText own, byte[] content, int permissions)
      throws IOException {
    try {
      try (OpenFile file = folder.createScratch(permissions)) {
        file.write(ByteBuffer.wrap(content), 0);
      }
      for (FilePath name : own.names()) {
        if (folder.visible.statusOf(name) == null && folder.publish(SpoolName.SCRATCH, name)) {
          return true;
        }
      }
      return false;
    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        folder.removeOwn(SpoolName.SCRATCH);
      }
      throw e;
    }
  }

  /** Removes the files that have one of the names, and the engine's title. */
  public static void remove(SpoolFolder folder, OwnText own) throws IOException {
    for (FilePath name : own.names()) {
      try (OpenFile file = own.open(folder.visible, name)) {
        if (file != null) {
          folder.changed(name);
          folder.visible.root().remove(name);
        }
      }
    }
  }
}

package io.logquota.engine.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.format.SpoolName;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.policy.BackupOrder;
import io.logquota.policy.ByteSizes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A text file that the engine keeps among a container's logs. Its first line tells it from an
 * application's file of the same name, which makes it take the next of nine names.
 *
 * <p>It is rewritten in place and never gets shorter. YARN opens a log, asks for its length by
 * path, and then copies that many bytes, so a replaced or shrunk file could corrupt an upload.
 */
public enum OwnTextFile {
  NOTICE("log-quota", NoticeText.TITLE),
  BACKUPS("log-quota-backups", BackupOrder.TITLE);

  private static final int LAST_NAME = 9;
  public static final long LONGEST = 64 * ByteSizes.KIB;

  private final String stem;
  private final String title;
  private final Pattern names;

  OwnTextFile(String stem, String title) {
    this.stem = stem;
    this.title = title;
    this.names = Pattern.compile(stem + "(-[2-9])?\\.txt");
  }

  /** Whether a file might be one of these. Such a file is never rolled or dropped. */
  public static boolean mayBe(FilePath path, FileStatus status) {
    return status.size() <= LONGEST
        && path.raw().startsWith(NOTICE.stem)
        && Arrays.stream(values()).anyMatch(own -> own.names.matcher(path.raw()).matches());
  }

  /** Empty if the folder has no such file. */
  public String read(ContainerFolder folder) throws IOException {
    try (OpenFile file = find(folder)) {
      return file == null ? "" : new String(contentOf(file), UTF_8);
    }
  }

  /** Returns false if the folder has no such file. */
  public boolean rewrite(ContainerFolder folder, String content) throws IOException {
    try (OpenFile file = find(folder)) {
      if (file == null) {
        return false;
      }
      byte[] old = contentOf(file);
      byte[] bytes = padded(content.getBytes(UTF_8), old.length);
      if (!Arrays.equals(bytes, old)) {
        try (OpenFile out = file.reopen(Access.WRITE)) {
          out.write(ByteBuffer.wrap(bytes), 0);
        }
      }
      return true;
    }
  }

  /** Returns false if all names are taken. */
  @CanIgnoreReturnValue
  public boolean create(ContainerFolder folder, String content, int permissions)
      throws IOException {
    try (OpenFile file = folder.createScratch(permissions)) {
      file.write(ByteBuffer.wrap(content.getBytes(UTF_8)), 0);
    }
    for (int number = 1; number <= LAST_NAME; number++) {
      if (folder.publish(SpoolName.SCRATCH, name(number))) {
        return true;
      }
    }
    return false;
  }

  private @Nullable OpenFile find(ContainerFolder folder) throws IOException {
    for (int number = 1; number <= LAST_NAME; number++) {
      OpenFile own =
          OpenFile.keepIf(
              folder.findFile(name(number)),
              file ->
                  file.status().size() <= LONGEST
                      && new String(contentOf(file), UTF_8).startsWith(title));
      if (own != null) {
        return own;
      }
    }
    return null;
  }

  private static byte[] contentOf(OpenFile file) throws IOException {
    byte[] bytes = new byte[(int) Math.min(LONGEST, file.status().size())];
    file.read(0, bytes, bytes.length);
    return bytes;
  }

  private static byte[] padded(byte[] text, int length) {
    byte[] bytes = Arrays.copyOf(text, Math.max(text.length, length));
    Arrays.fill(bytes, text.length - 1, bytes.length, (byte) ' ');
    bytes[bytes.length - 1] = '\n';
    return bytes;
  }

  private FilePath name(int number) {
    return FilePath.of(stem + (number == 1 ? "" : "-" + number) + ".txt");
  }
}

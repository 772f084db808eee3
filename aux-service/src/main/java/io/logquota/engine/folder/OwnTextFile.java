package io.logquota.engine.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.digest.DigestText;
import io.logquota.engine.discard.Discard;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.format.SpoolName;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.linux.Kernel.Access;
import io.logquota.linux.OpenFile;
import io.logquota.linux.SystemCallException;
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
  NOTICE("log-quota", NoticeText.TITLE, OwnTextFile.LONGEST),
  BACKUPS("log-quota-backups", BackupOrder.TITLE, OwnTextFile.LONGEST),
  DIGEST("log-quota-digest", DigestText.TITLE, DigestText.LARGEST);

  private static final int LAST_NAME = 9;

  /** Only a digest is ever longer. */
  public static final long LONGEST = 64 * ByteSizes.KIB;

  private final String stem;
  private final String title;
  private final long longest;
  private final Pattern names;

  OwnTextFile(String stem, String title, long longest) {
    this.stem = stem;
    this.title = title;
    this.longest = longest;
    this.names = Pattern.compile(stem + "(-[2-9])?\\.txt");
  }

  /**
   * Returns whether a file might be one of these. Such a file is never rolled or dropped, so a long
   * one has to have the title too.
   */
  public static boolean probe(ContainerFolder folder, FilePath path, FileStatus status)
      throws IOException {
    if (!path.raw().startsWith(NOTICE.stem)) {
      return false;
    }
    for (OwnTextFile own : values()) {
      if (status.size() <= own.longest && own.names.matcher(path.raw()).matches()) {
        try (OpenFile file =
            status.size() <= LONGEST
                ? null
                : folder.root().findFileOf(folder.kernel.user(), path)) {
          return file == null || own.hasTitle(file);
        }
      }
    }
    return false;
  }

  /** Empty if the folder has no such file. */
  public String read(ContainerFolder folder) throws IOException {
    try (OpenFile file = find(folder)) {
      return file == null ? "" : new String(startOf(file, longest), UTF_8);
    }
  }

  public boolean existsIn(ContainerFolder folder) throws IOException {
    try (OpenFile file = find(folder)) {
      return file != null;
    }
  }

  /** Returns false if the folder has no such file. */
  public boolean rewrite(ContainerFolder folder, String content) throws IOException {
    return rewrite(folder, content.getBytes(UTF_8), 0777, longest);
  }

  /**
   * The same, but the file first loses any permissions beyond these. One that is longer than it may
   * be from now on is removed.
   */
  public boolean rewrite(ContainerFolder folder, byte[] content, int permissions, long most)
      throws IOException {
    try (OpenFile file = find(folder)) {
      FileStatus status = file == null ? null : file.status();
      if (file == null || status == null) {
        return false;
      } else if (status.size() > most) {
        remove(folder);
        return false;
      }
      if ((status.permissions() & ~permissions) != 0) {
        file.setPermissions(status.permissions() & permissions);
      }
      byte[] bytes = padded(content, (int) status.size());
      if (!Arrays.equals(bytes, startOf(file, longest))) {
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
    return create(folder, content.getBytes(UTF_8), permissions);
  }

  /** Returns false if all names are taken. */
  public boolean create(ContainerFolder folder, byte[] content, int permissions)
      throws IOException {
    try {
      try (OpenFile file = folder.createScratch(permissions)) {
        file.write(ByteBuffer.wrap(content), 0);
      }
      for (int number = 1; number <= LAST_NAME; number++) {
        if (folder.publish(SpoolName.SCRATCH, name(number))) {
          return true;
        }
      }
    } catch (SystemCallException e) {
      if (e.isDiskFull()) {
        Discard.ownFile(folder.makeSpoolFolder(), SpoolName.SCRATCH);
      }
      throw e;
    }
    return false;
  }

  public void remove(ContainerFolder folder) throws IOException {
    for (int number = 1; number <= LAST_NAME; number++) {
      try (OpenFile own = find(folder, number)) {
        if (own != null) {
          folder.changed(name(number));
          Discard.ownFile(folder.root(), name(number));
        }
      }
    }
  }

  private @Nullable OpenFile find(ContainerFolder folder) throws IOException {
    OpenFile own = null;
    for (int number = 1; own == null && number <= LAST_NAME; number++) {
      own = find(folder, number);
    }
    return own;
  }

  private @Nullable OpenFile find(ContainerFolder folder, int number) throws IOException {
    OpenFile own =
        OpenFile.keepIf(
            folder.root().findFileOf(folder.kernel.user(), name(number)),
            file -> file.status().size() <= longest && hasTitle(file));
    if (own != null) {
      own.allowOtherNames();
    }
    return own;
  }

  private boolean hasTitle(OpenFile file) throws IOException {
    return new String(startOf(file, title.length()), UTF_8).equals(title);
  }

  private static byte[] startOf(OpenFile file, long most) throws IOException {
    byte[] bytes = new byte[(int) Math.min(most, file.status().size())];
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

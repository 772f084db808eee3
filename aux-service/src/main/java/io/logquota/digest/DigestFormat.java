package io.logquota.digest;

import io.logquota.digest.scan.Seam;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/** The stored form of a {@link Digest}. A tenant can edit it, so every length is checked. */
public final class DigestFormat {
  /** The lighter kinds are forgotten at a restart. */
  private static final int STORED_KINDS = 8;

  private static final int MOST_SECTIONS = 32;
  private static final int MOST_SIGNATURES = 64;

  private DigestFormat() {}

  public static void write(Digest digest, DataOutput out) throws IOException {
    out.writeInt(digest.sections.size());
    for (Map.Entry<String, Section> named : digest.sections.entrySet()) {
      Section section = named.getValue();
      out.writeUTF(named.getKey());
      out.writeLong(section.read);
      out.writeBoolean(section.isFull);
      out.writeLong(section.end);
      write(section.seam.text(), out);
      out.writeLong(section.seam.openError.orElse(-1));
      out.writeBoolean(section.open != null);
      if (section.open != null) {
        write(section.open, out);
      }
      out.writeInt(section.errors.size());
      for (Entry entry : section.errors.values()) {
        write(entry, out);
      }
      write(section.more, out);
      write(section.kinds, out);
    }
  }

  /** Fails, with none of the tenant's text in its message, on whatever {@link #write} did not. */
  public static Digest read(DataInput in) throws IOException {
    Digest digest = new Digest();
    for (int left = count(in, MOST_SECTIONS); left > 0; left--) {
      Section section = new Section();
      check(digest.sections.put(in.readUTF(), section) == null);
      section.read = in.readLong();
      section.isFull = in.readBoolean();
      section.end = in.readLong();
      byte[] seam = bytes(in, Seam.LONGEST);
      long open = in.readLong();
      section.seam = new Seam(seam, open < 0 ? OptionalLong.empty() : OptionalLong.of(open));
      section.open = in.readBoolean() ? entry(in) : null;
      for (int errors = count(in, DigestText.LARGEST / Entry.OVERHEAD); errors > 0; errors--) {
        Entry entry = entry(in);
        check(section.errors.put(entry.signature(), entry) == null);
        digest.used += entry.size();
        check(digest.used <= DigestText.LARGEST);
      }
      read(in, section.more);
      read(in, section.kinds);
    }
    return digest;
  }

  private static void write(Entry entry, DataOutput out) throws IOException {
    out.writeInt(entry.signatures.length);
    for (long signature : entry.signatures) {
      out.writeLong(signature);
    }
    write(entry.text, out);
    out.writeLong(entry.position);
    out.writeUTF(entry.inFile);
    out.writeLong(entry.count);
  }

  private static Entry entry(DataInput in) throws IOException {
    long[] signatures = new long[count(in, MOST_SIGNATURES)];
    check(signatures.length > 0);
    for (int i = 0; i < signatures.length; i++) {
      signatures[i] = in.readLong();
    }
    return new Entry(
        signatures, bytes(in, Seam.LONGEST), in.readLong(), in.readUTF(), in.readLong());
  }

  private static void write(Distinct more, DataOutput out) throws IOException {
    out.writeLong(more.occurrences);
    out.writeLong(more.limit);
    out.writeInt(more.hashes.size());
    for (long hash : more.hashes) {
      out.writeLong(hash);
    }
  }

  private static void read(DataInput in, Distinct more) throws IOException {
    more.occurrences = in.readLong();
    more.limit = in.readLong();
    for (int left = count(in, Distinct.MOST); left > 0; left--) {
      more.hashes.add(in.readLong());
    }
  }

  private static void write(Kinds kinds, DataOutput out) throws IOException {
    List<Kinds.Kind> heaviest = kinds.heaviest(STORED_KINDS);
    out.writeInt(heaviest.size());
    for (Kinds.Kind kind : heaviest) {
      out.writeLong(kind.shape);
      out.writeLong(kind.weight);
      write(kind.example(), out);
    }
    out.writeLong(kinds.total);
  }

  private static void read(DataInput in, Kinds kinds) throws IOException {
    for (int left = count(in, Kinds.MOST); left > 0; left--) {
      long shape = in.readLong();
      long weight = in.readLong();
      byte[] example = bytes(in, Kinds.LONGEST_EXAMPLE + 1);
      kinds.add(shape, weight, example, 0, example.length);
    }
    kinds.total = Math.max(kinds.total, in.readLong());
  }

  private static void write(byte[] bytes, DataOutput out) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  private static byte[] bytes(DataInput in, int most) throws IOException {
    byte[] bytes = new byte[count(in, most)];
    in.readFully(bytes);
    return bytes;
  }

  private static int count(DataInput in, int most) throws IOException {
    int count = in.readInt();
    check(count >= 0 && count <= most);
    return count;
  }

  private static void check(boolean isPossible) throws IOException {
    if (!isPossible) {
      throw new IOException("it holds an impossible length");
    }
  }
}

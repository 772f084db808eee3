package io.logquota.stock;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** A process that fills its heap with bytes that do not compress, until it runs out. */
public final class HeapFiller {
  private HeapFiller() {}

  public static void main(String[] args) {
    List<byte[]> held = new ArrayList<>();
    for (Random random = new Random(1); ; random.nextBytes(held.get(held.size() - 1))) {
      held.add(new byte[100_000]);
    }
  }
}

package io.logquota.yarn;

import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Loopback ports that stay free for daemons that bind them later, or again after a restart.
 *
 * <p>They lie below those that Linux gives to a socket that asks for any port. Tests in other JVMs
 * pass them over, because the UDP port of the same number is held.
 */
final class Ports implements AutoCloseable {
  private static final int LOWEST = 20_000;
  private static final int FIRST_EPHEMERAL = 32_768;
  private static final int TRIES = 1_000;

  private final List<DatagramSocket> held = new ArrayList<>();

  int reserve() throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    for (int tries = 1; ; tries++) {
      int port = ThreadLocalRandom.current().nextInt(LOWEST, FIRST_EPHEMERAL);
      try {
        held.add(new DatagramSocket(port, loopback));
        new ServerSocket(port, 1, loopback).close();
        return port;
      } catch (BindException e) {
        if (tries == TRIES) {
          throw e;
        }
      }
    }
  }

  @Override
  public void close() {
    held.forEach(DatagramSocket::close);
  }
}

// Hides the differences between the hosts that the package runs on, such as Node and browsers.

/** One of Node's built-in modules, found without an import that bundlers would try to resolve. */
export function nodeModule<Module>(name: string): Module | undefined {
  const host = globalThis as { process?: { getBuiltinModule?(name: string): Module } };
  return host.process?.getBuiltinModule?.(name);
}

type Codecs = Pick<typeof globalThis, "TextDecoder" | "TextEncoder">;

/** jsdom hides Node's text codecs, so the build replaces every use of the globals with these. */
const codecs: Codecs | undefined = "TextDecoder" in globalThis ? globalThis : nodeModule("util");
export const HostTextDecoder = codecs?.TextDecoder;
export const HostTextEncoder = codecs?.TextEncoder;

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const buffers = nodeModule<{
    Buffer: { from(text: string, encoding: "base64"): Uint8Array<ArrayBuffer> };
  }>("buffer");
  if (buffers) return new Uint8Array(buffers.Buffer.from(text, "base64"));
  const binary = atob(text);
  const decoded = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) decoded[i] = binary.charCodeAt(i);
  return decoded;
}

/**
 * The bytes that are encoded at a time. It is a multiple of three, so that only the last chunk is
 * padded, and it is small enough for the bytes to be the arguments of one call.
 */
const BASE64_CHUNK_BYTES = 3 * 4096;

export function encodeBase64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += BASE64_CHUNK_BYTES) {
    const chunk = bytes.subarray(start, start + BASE64_CHUNK_BYTES);
    text += btoa(Reflect.apply(String.fromCharCode, null, chunk));
  }
  return text;
}

/**
 * Waits for the event loop's next turn. `setTimeout` is the last resort, because browsers impose a
 * minimum delay on it, and a longer one in a hidden tab.
 */
export function nextTask(): Promise<void> {
  const timers = nodeModule<{ setImmediate(callback: () => void): void }>("timers");
  return new Promise((resolve) => {
    if (timers) return timers.setImmediate(resolve);
    if (typeof MessageChannel !== "function") return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

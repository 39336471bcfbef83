// What differs between the places where the package runs.

/** One of Node's own modules, found without an import that bundlers would try to resolve. */
export function nodeModule<Module>(name: string): Module | undefined {
  const host = globalThis as { process?: { getBuiltinModule?(name: string): Module } };
  return host.process?.getBuiltinModule?.(name);
}

type Codecs = Pick<typeof globalThis, "TextDecoder" | "TextEncoder">;

/** jsdom hides Node's codecs. The build puts these in place of the globals. */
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

export function encodeBase64(bytes: Uint8Array): string {
  // Whole groups of three bytes, and few enough to be a call's arguments.
  const step = 3 * 4096;
  let text = "";
  for (let start = 0; start < bytes.length; start += step)
    text += btoa(Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + step)));
  return text;
}

/** Waits for the event loop's next turn. A timer comes last, since it is clamped, and slowed in a hidden tab. */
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

export const dataUrl = (type: string, text: string): string => `data:${type},${encodeURIComponent(text)}`;

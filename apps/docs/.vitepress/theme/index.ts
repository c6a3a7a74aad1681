import './tools.css';

export { default } from 'vitepress/theme';
